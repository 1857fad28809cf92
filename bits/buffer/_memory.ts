/** The bytes behind a buffer: owned with room to grow, or borrowed. */

/** Owned memory beyond this is given back once three quarters lie unused. */
const KEPT_CAPACITY = 4096;

export class Memory {
  /** At least `size` bytes. Replaced when the data moves. */
  bytes: Uint8Array;
  size: number;
  readonly owned: boolean;
  #view: Uint8Array;
  /** The bytes from here on have never been in use, so they are still zero. */
  #used: number;

  constructor(bytes: Uint8Array, owned: boolean) {
    this.bytes = this.#view = bytes;
    this.size = this.#used = bytes.length;
    this.owned = owned;
  }

  /** The bits in use. Borrowed memory has none once its owner detaches it. */
  get bits(): number {
    return Math.min(this.size, this.bytes.length) * 8;
  }

  /** Exactly `size` bytes. */
  get view(): Uint8Array {
    if (this.#view.length !== this.size) {
      this.#view = this.bytes.subarray(0, this.size);
    }
    return this.#view;
  }

  /** New bytes are zero. Doubling, up to `limit`, amortises the copies. */
  resize(size: number, limit: number): void {
    const capacity = this.bytes.length;
    if (size > capacity) {
      this.#move(Math.max(size, Math.min(capacity * 2, limit)));
    } else if (size > this.size) {
      if (this.size < this.#used) this.bytes.fill(0, this.size, size);
    } else if (this.owned && capacity > KEPT_CAPACITY && size < capacity / 4) {
      this.#move(size);
    }
    this.size = size;
    this.#used = Math.max(this.#used, size);
  }

  #move(capacity: number): void {
    const bytes = new Uint8Array(capacity);
    this.#used = Math.min(this.size, capacity);
    bytes.set(this.bytes.subarray(0, this.#used));
    this.bytes = this.#view = bytes;
  }
}

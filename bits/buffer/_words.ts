/** A buffer's fast path: a field of up to 32 bits as one word and one byte. */

/** A DataView costs about as much to make as it saves over this many fields. */
const USES_BEFORE_VIEW = 16;
const SIZE_FOR_VIEW = 256;

const NO_VIEW = new DataView<ArrayBufferLike>(new ArrayBuffer(0));

export class Words {
  #view = NO_VIEW;
  /** Fields that start below this bit have five bytes to work on. */
  #end = 0;
  #misses = 0;

  /** False, too, for any argument that is not valid. */
  cover(offset: number, bits: number): boolean {
    return typeof offset === "number" && (offset | 0) === offset &&
      offset >= 0 && offset < this.#end &&
      typeof bits === "number" && (bits | 0) === bits && bits > 0 && bits <= 32;
  }

  /** Opens at once for enough bytes to make the cost of that slight. */
  start(bytes: Uint8Array): void {
    this.close();
    if (bytes.length >= SIZE_FOR_VIEW) this.#open(bytes, bytes.length);
  }

  /** Notes a field that took the slow path, and opens this one when it pays. */
  missed(bytes: Uint8Array, size: number): void {
    if (++this.#misses === USES_BEFORE_VIEW) this.#open(bytes, size);
  }

  #open(bytes: Uint8Array, size: number): void {
    // A write puts back its neighbours' bytes, which would race another thread.
    if (!(bytes.buffer instanceof ArrayBuffer)) return;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, size);
    this.#end = Math.min(size * 8 - 32, 2 ** 31 - 1);
  }

  /** For when the bytes move or change their size. */
  close(): void {
    this.#view = NO_VIEW;
    this.#end = this.#misses = 0;
  }

  get(offset: number, bits: number, lsb: boolean): number {
    const view = this.#view;
    const index = offset >> 3;
    const skip = offset & 7;
    const last = view.getUint8(index + 4);
    const word = view.getInt32(index, lsb);
    // Both are worked out, since a branch that runs for the first time makes V8
    // throw away the caller's optimized code.
    const ifLsb = (word >>> skip | last << 24 << 8 - skip) << 32 - bits;
    const ifMsb = word << skip | last >> 8 - skip;
    return (lsb ? ifLsb : ifMsb) >>> 32 - bits;
  }

  /** `value` has no bit set above the field's. */
  set(offset: number, bits: number, lsb: boolean, value: number): void {
    const view = this.#view;
    const index = offset >> 3;
    const skip = offset & 7;
    const spill = skip + bits - 32;
    const mask = -1 >>> 32 - bits;
    if (lsb) {
      const kept = view.getInt32(index, true) & ~(mask << skip);
      view.setInt32(index, kept | value << skip, true);
      if (spill <= 0) return;
      const rest = view.getUint8(index + 4) & -1 << spill;
      view.setUint8(index + 4, rest | value >>> 32 - skip);
    } else if (spill <= 0) {
      const kept = view.getInt32(index) & ~(mask << -spill);
      view.setInt32(index, kept | value << -spill);
    } else {
      const kept = view.getInt32(index) & ~(mask >>> spill);
      view.setInt32(index, kept | value >>> spill);
      const rest = view.getUint8(index + 4) & 0xff >> spill;
      view.setUint8(index + 4, rest | value << 8 - spill);
    }
  }
}

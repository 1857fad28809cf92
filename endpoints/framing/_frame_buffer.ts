const EMPTY = new Uint8Array();
/** Enough for most frames, so that they cost one allocation. */
const MIN_CAPACITY = 256;

/** Gathers one frame from its pieces, and never holds more than its limit. */
export class FrameBuffer {
  readonly #limit: number;
  readonly #onOverflow?: () => void;
  #bytes = EMPTY;
  #size = 0;

  /** `onOverflow` is called once for a frame, as it passes the limit. */
  constructor(limit: number, onOverflow?: () => void) {
    this.#limit = limit;
    this.#onOverflow = onOverflow;
  }

  /** The frame's size so far, counting what was dropped past the limit. */
  get size(): number {
    return this.#size;
  }

  /** Whether it holds a part of a frame that has not been reported. */
  get pending(): boolean {
    return this.#size > 0 && this.#size <= this.#limit;
  }

  append(chunk: Uint8Array, start: number, end: number): void {
    const before = this.#size;
    const size = this.#size += end - start;
    if (size > this.#limit) {
      this.#bytes = EMPTY;
      if (before <= this.#limit) this.#onOverflow?.();
    } else if (size > before) {
      if (size > this.#bytes.length) {
        const old = this.#bytes;
        this.#bytes = new Uint8Array(
          Math.min(Math.max(size, 2 * old.length, MIN_CAPACITY), this.#limit),
        );
        this.#bytes.set(old);
      }
      this.#bytes.set(chunk.subarray(start, end), before);
    }
  }

  /** Adds the last piece, and returns the frame unless it overflowed. */
  finish(
    chunk: Uint8Array = EMPTY,
    start = 0,
    end = 0,
  ): Uint8Array | undefined {
    if (this.#size === 0 && end - start <= this.#limit) {
      return chunk.subarray(start, end);
    }
    this.append(chunk, start, end);
    const frame = this.#size > this.#limit
      ? undefined
      : this.#bytes.subarray(0, this.#size);
    this.#bytes = EMPTY;
    this.#size = 0;
    return frame;
  }
}

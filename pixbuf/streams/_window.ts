import { allocating } from "../formats/common/pixbuf_error.ts";

const MIN_CAPACITY = 65_536;

/** Gives the next bytes of a stream, or nothing at its end. */
export type Read = () => Promise<Uint8Array | undefined>;

/** The part of a stream that may be read again, by offsets in the stream. */
export class StreamWindow {
  /** Bytes before this offset are no longer needed. */
  start = 0;
  end = 0;
  ended = false;
  readonly #read: Read;
  #buffer = new Uint8Array();
  /** The offset of the buffer's first byte. */
  #base = 0;

  constructor(read: Read) {
    this.#read = read;
  }

  subarray(start: number, end: number = this.end): Uint8Array {
    return this.#buffer.subarray(
      start - this.#base,
      Math.min(end, this.end) - this.#base,
    );
  }

  /** Waits for the next chunk, or for the end. */
  async extend(): Promise<void> {
    const bytes = await this.#read();
    if (!bytes) return void (this.ended = true);
    if (this.end + bytes.length > this.#base + this.#buffer.length) {
      const kept = this.subarray(this.start);
      const capacity = Math.max(2 * kept.length + bytes.length, MIN_CAPACITY);
      this.#buffer = allocating("image", () => new Uint8Array(capacity));
      this.#buffer.set(kept);
      this.#base = this.start;
    }
    this.#buffer.set(bytes, this.end - this.#base);
    this.end += bytes.length;
  }
}

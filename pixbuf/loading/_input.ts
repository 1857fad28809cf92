import type { PixbufFormatInput } from "../formats/common/pixbuf_format.ts";

/** Holds a file in one piece of memory, which grows as the file arrives. */
export class Input implements PixbufFormatInput {
  position = 0;
  ended = false;
  /** True once bytes were dropped for being past `maxBytes`. */
  overflowed = false;
  readonly maxBytes: number;
  #buffer = new Uint8Array();
  #size = 0;

  constructor(maxBytes: number) {
    this.maxBytes = maxBytes;
  }

  get available(): number {
    return this.#size - this.position;
  }

  append(bytes: Uint8Array): void {
    if (this.#size + bytes.length > this.maxBytes) {
      // Not yet an error: the image may end before the limit.
      this.overflowed = true;
      bytes = bytes.subarray(0, this.maxBytes - this.#size);
    }
    const size = this.#size + bytes.length;
    if (size > this.#buffer.length) {
      this.#resize(Math.min(Math.max(size, this.#size * 2), this.maxBytes));
    }
    this.#buffer.set(bytes, this.#size);
    this.#size = size;
  }

  /** Gives back the spare room, and whatever follows the parser's position. */
  trim(): void {
    this.#size = this.position;
    if (this.#size < this.#buffer.length) this.#resize(this.#size);
  }

  *read(count: number): Generator<void, Uint8Array> {
    checkCount(count);
    while (this.available < count) yield;
    return this.#buffer.subarray(this.position, this.position += count);
  }

  *skip(count: number, onProgress?: () => void): Generator<void> {
    checkCount(count);
    const end = this.position + count;
    while (this.position < end) {
      while (this.available === 0) yield;
      this.position = Math.min(end, this.#size);
      onProgress?.();
    }
  }

  subarray(start: number, end: number): Uint8Array {
    return this.#buffer.subarray(start, Math.min(end, this.#size));
  }

  #resize(capacity: number): void {
    const buffer = new Uint8Array(capacity);
    buffer.set(this.subarray(0, this.#size));
    this.#buffer = buffer;
  }
}

function checkCount(count: number): void {
  if (!Number.isInteger(count) || count < 0) {
    throw new RangeError(`Cannot read ${count} bytes: not a whole number`);
  }
}

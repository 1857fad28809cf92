import { toBytes } from "./bytes.ts";

const MAX_MARKER = 1024;

/** A byte sequence, found across chunks in linear time (Knuth-Morris-Pratt). */
export class Marker {
  readonly bytes: Uint8Array;
  /** For each count of matched bytes, the count to fall back to. */
  readonly #fallback: number[] = [0, 0];

  constructor(name: string, marker: Uint8Array | string) {
    this.bytes = new Uint8Array(toBytes(marker));
    if (this.length < 1 || this.length > MAX_MARKER) {
      throw new RangeError(
        `"${name}" must have 1 to ${MAX_MARKER} bytes: got ${this.length}`,
      );
    }
    for (let i = 1; i < this.length; i++) {
      this.#fallback.push(this.step(this.#fallback[i]!, this.bytes[i]!));
    }
  }

  get length(): number {
    return this.bytes.length;
  }

  /** Returns the bytes matched after one more. A full match starts afresh. */
  step(matched: number, byte: number): number {
    if (matched === this.length) matched = 0;
    while (matched > 0 && byte !== this.bytes[matched]) {
      matched = this.#fallback[matched]!;
    }
    return byte === this.bytes[matched] ? matched + 1 : 0;
  }

  /** Returns the offset just after its first match, or -1. */
  endIn(bytes: Uint8Array): number {
    for (let i = 0, matched = 0; i < bytes.length; i++) {
      matched = this.step(matched, bytes[i]!);
      if (matched === this.length) return i + 1;
    }
    return -1;
  }
}

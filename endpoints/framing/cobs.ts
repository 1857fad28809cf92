import { stuffedFraming } from "./_delimited_parser.ts";
import { badFrame } from "./_frames.ts";
import type { FramingOptions } from "./codec.ts";
import type { Framing } from "./framing.ts";

/** The code of a block of 254 bytes, the only kind that no zero follows. */
const FULL = 0xff;

/**
 * Consistent Overhead Byte Stuffing, with a zero after each frame. It carries
 * any message, for one more byte in 254.
 *
 * @throws {RangeError} If an option is out of range.
 * @throws {TypeError} If an option's name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.cobs();
 * assertEquals([...codec.encode(Uint8Array.of(7, 0, 8))], [2, 7, 2, 8, 0]);
 * ```
 */
export function cobs(options: FramingOptions = {}): Framing {
  return stuffedFraming(0, { expand, stuff, unstuff }, options);
}

function expand(size: number): number {
  return size + Math.floor(size / 254) + 1;
}

function stuff(message: Uint8Array): Uint8Array {
  const frame = new Uint8Array(expand(message.length) + 1);
  let codeAt = 0;
  let size = 1;
  for (let i = 0; i < message.length; i++) {
    const byte = message[i]!;
    if (byte !== 0) frame[size++] = byte;
    if (byte === 0 || (size - codeAt === FULL && i + 1 < message.length)) {
      frame[codeAt] = size - codeAt;
      codeAt = size++;
    }
  }
  frame[codeAt] = size - codeAt;
  return frame.subarray(0, size + 1);
}

function unstuff(frame: Uint8Array): Uint8Array | Error {
  const message = new Uint8Array(frame.length);
  let size = 0;
  for (let i = 0; i < frame.length;) {
    const code = frame[i]!;
    const end = i++ + code;
    if (end > frame.length) return badFrame("a COBS block runs past its end");
    while (i < end) message[size++] = frame[i++]!;
    if (code !== FULL && end < frame.length) message[size++] = 0;
  }
  return message.subarray(0, size);
}

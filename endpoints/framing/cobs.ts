import { Marker } from "../../_internal/marker.ts";
import { DelimitedParser } from "./_delimited_parser.ts";
import { badFrame, checkMessageSize, maxSizeOf } from "./_frame_errors.ts";
import { Framing } from "./framing.ts";
import type { FramingOptions } from "./framing_codec.ts";

/** The code of a block of 254 bytes, the only kind that no zero follows. */
const FULL = 0xff;

/**
 * Consistent Overhead Byte Stuffing, with a zero after each frame. It carries
 * any message, for one more byte in 254.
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
  const maxSize = maxSizeOf(options);
  const marker = new Marker("delimiter", Uint8Array.of(0));
  return new Framing({
    parser: (sink) =>
      new DelimitedParser(sink, marker, maxSize, { expand, unstuff }),
    encode(message): Uint8Array {
      checkMessageSize(message, maxSize);
      return stuff(message);
    },
  });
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

import { stuffedFraming } from "./_delimited_parser.ts";
import { badFrame, badMessage } from "./_frames.ts";
import type { FramingOptions } from "./codec.ts";
import type { Framing } from "./framing.ts";

const END = 0xc0;
const ESC = 0xdb;
const ESC_END = 0xdc;
const ESC_ESC = 0xdd;

/**
 * SLIP (RFC 1055), which carries any message but an empty one.
 *
 * @throws {RangeError} If an option is out of range.
 * @throws {TypeError} If an option's name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.slip();
 * assertEquals([...codec.encode(Uint8Array.of(1, 0xc0))], [0xc0, 1, 0xdb, 0xdc, 0xc0]);
 * ```
 */
export function slip(options: FramingOptions = {}): Framing {
  return stuffedFraming(END, { expand, stuff, unstuff }, options);
}

function expand(size: number): number {
  return 2 * size;
}

function stuff(message: Uint8Array): Uint8Array {
  if (message.length === 0) throw badMessage("SLIP cannot carry an empty one");
  const frame = new Uint8Array(expand(message.length) + 2);
  let size = 0;
  frame[size++] = END;
  for (const byte of message) {
    if (byte === END || byte === ESC) frame[size++] = ESC;
    frame[size++] = byte === END ? ESC_END : byte === ESC ? ESC_ESC : byte;
  }
  frame[size++] = END;
  return frame.subarray(0, size);
}

function unstuff(frame: Uint8Array): Uint8Array | Error {
  if (!frame.includes(ESC)) return frame;
  const message = new Uint8Array(frame.length);
  let size = 0;
  for (let i = 0; i < frame.length; i++) {
    if (frame[i] !== ESC) message[size++] = frame[i]!;
    else if (frame[++i] === ESC_END) message[size++] = END;
    else if (frame[i] === ESC_ESC) message[size++] = ESC;
    else return badFrame("it has an escape that SLIP does not define");
  }
  return message.subarray(0, size);
}

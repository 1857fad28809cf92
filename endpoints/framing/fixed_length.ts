import { checkInteger } from "../../_internal/checks.ts";
import { badMessage, cutFrame, FrameBuffer, maxSizeOf } from "./_frames.ts";
import type { FrameParser, FrameSink, FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

/**
 * Messages that all have `length` bytes.
 *
 * @throws {RangeError} If `length` is not from 1 to `maxSize`, or an option is
 * out of range.
 * @throws {TypeError} If an option's name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.fixedLength(2);
 * assertEquals([...codec.encode(Uint8Array.of(1, 2))], [1, 2]);
 * ```
 */
export function fixedLength(
  length: number,
  options: FramingOptions = {},
): Framing {
  checkInteger("length", length, 1, maxSizeOf(options));
  return new Framing({
    parser: (sink) => parser(sink, length),
    encode(message): Uint8Array {
      if (message.length === length) return new Uint8Array(message);
      throw badMessage(
        `it has ${message.length} bytes instead of ${length}`,
        "EMSGSIZE",
      );
    },
  });
}

function parser(sink: FrameSink, length: number): FrameParser {
  const buffer = new FrameBuffer(length);
  return {
    get pending(): boolean {
      return buffer.pending;
    },
    push(chunk): void {
      let start = 0;
      for (let end = length - buffer.size; end <= chunk.length; end += length) {
        sink.message(buffer.finish(chunk, start, end)!);
        start = end;
      }
      buffer.append(chunk, start, chunk.length);
    },
    end(): void {
      if (buffer.pending) sink.error(cutFrame());
    },
  };
}

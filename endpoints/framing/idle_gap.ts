import { checkDelay } from "../../_internal/checks.ts";
import {
  badMessage,
  checkMessageSize,
  FrameBuffer,
  maxSizeOf,
} from "./_frames.ts";
import type { FrameParser, FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

/**
 * Messages that end in `gap` milliseconds of silence, as in Modbus RTU. Each
 * write is followed by twice that.
 *
 * @throws {RangeError} If `gap` or an option is out of range.
 * @throws {TypeError} If an option's name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.idleGap(5);
 * assertEquals([...codec.encode(Uint8Array.of(1, 2))], [1, 2]);
 * ```
 */
export function idleGap(gap: number, options: FramingOptions = {}): Framing {
  const maxSize = maxSizeOf(options);
  return new Framing({
    idleGap: checkDelay("gap", gap),
    parser(sink): FrameParser {
      const buffer = new FrameBuffer(maxSize, sink);
      return {
        get pending(): boolean {
          return buffer.pending;
        },
        push: (chunk) => buffer.append(chunk, 0, chunk.length),
        end(): void {
          if (buffer.pending) sink.message(buffer.finish()!);
        },
      };
    },
    encode(message): Uint8Array {
      checkMessageSize(message, maxSize);
      if (message.length === 0) {
        throw badMessage("an empty one is only silence");
      }
      return new Uint8Array(message);
    },
  });
}

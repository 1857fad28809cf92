import { concat } from "../../_internal/bytes.ts";
import { checkChoice, checkInteger } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import {
  badFrame,
  checkMessageSize,
  cutFrame,
  FrameBuffer,
  maxSizeOf,
  oversizedClaim,
} from "./_frames.ts";
import type { FrameParser, FrameSink, FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

/** Options for {@linkcode lengthPrefixed}. */
export interface LengthPrefixedOptions extends FramingOptions {
  /**
   * The bytes of the length, from 1 to 8.
   *
   * @default {4}
   */
  prefixSize?: number;
  /**
   * The order of those bytes.
   *
   * @default {"big"}
   */
  byteOrder?: "big" | "little";
  /**
   * Whether the length counts its own bytes.
   *
   * @default {false}
   */
  includesPrefix?: boolean;
}

/**
 * Messages that each follow their length. A length over `maxSize` ends the
 * stream, since nothing shows where the next frame starts.
 *
 * @throws {RangeError} If an option is out of range.
 * @throws {TypeError} If an option's name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.lengthPrefixed({ prefixSize: 2 });
 * assertEquals([...codec.encode(Uint8Array.of(7, 8, 9))], [0, 3, 7, 8, 9]);
 * ```
 */
export function lengthPrefixed(options: LengthPrefixedOptions = {}): Framing {
  const { prefixSize = 4, byteOrder = "big", includesPrefix } = options;
  checkOptionNames(options, { prefixSize, byteOrder, includesPrefix });
  checkInteger("prefixSize", prefixSize, 1, 8);
  checkChoice("byteOrder", byteOrder, ["big", "little"]);
  const weights = Array.from({ length: prefixSize }, (_, i) => 256 ** i);
  if (byteOrder === "big") weights.reverse();
  const extra = includesPrefix ? prefixSize : 0;
  const maxSize = Math.min(maxSizeOf(options), 256 ** prefixSize - 1 - extra);
  return new Framing({
    parser: (sink) => parser(sink, weights, extra, maxSize),
    encode(message): Uint8Array {
      checkMessageSize(message, maxSize);
      const prefix = weights.map((weight) =>
        Math.floor((message.length + extra) / weight)
      );
      return concat([new Uint8Array(prefix), message]);
    },
  });
}

function parser(
  sink: FrameSink,
  weights: number[],
  extra: number,
  maxSize: number,
): FrameParser {
  const buffer = new FrameBuffer(maxSize);
  let prefixRead = 0;
  let length = -extra;
  return {
    get pending(): boolean {
      return prefixRead > 0;
    },
    push(chunk): void {
      for (let start = 0;;) {
        while (prefixRead < weights.length) {
          if (start === chunk.length) return;
          length += chunk[start++]! * weights[prefixRead++]!;
        }
        if (length < 0) throw badFrame("its length is less than its prefix's");
        if (length > maxSize) throw oversizedClaim(length, maxSize);
        const end = start + length - buffer.size;
        if (end > chunk.length) {
          return buffer.append(chunk, start, chunk.length);
        }
        sink.message(buffer.finish(chunk, start, end)!);
        start = end;
        prefixRead = 0;
        length = -extra;
      }
    },
    end(): void {
      if (prefixRead > 0) sink.error(cutFrame());
    },
  };
}

import { concat } from "../../_internal/bytes.ts";
import { Marker } from "../../_internal/marker.ts";
import { DelimitedParser } from "./_delimited_parser.ts";
import { badMessage, checkMessageSize, maxSizeOf } from "./_frames.ts";
import type { FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

/**
 * Messages that each end in the same bytes, which they cannot contain.
 *
 * @throws {RangeError} If `ending` does not have 1 to 1,024 bytes, or an option
 * is out of range.
 * @throws {TypeError} If `ending` is not bytes or a string, or an option's
 * name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.delimiter("\0");
 * assertEquals([...codec.encode(Uint8Array.of(1, 2))], [1, 2, 0]);
 * ```
 */
export function delimiter(
  ending: Uint8Array | string,
  options: FramingOptions = {},
): Framing {
  const maxSize = maxSizeOf(options);
  const marker = new Marker("delimiter", ending);
  return new Framing({
    parser: (sink) => new DelimitedParser(sink, marker, maxSize),
    encode(message): Uint8Array {
      checkMessageSize(message, maxSize);
      const frame = concat([message, marker.bytes]);
      if (marker.endIn(frame) < frame.length) {
        throw badMessage("it contains the delimiter");
      }
      return frame;
    },
  });
}

import { quote } from "../../_internal/show.ts";

/**
 * A message that a layout cannot decode, or a value that it cannot encode.
 *
 * @example Usage
 * ```ts
 * import { assertEquals, assertThrows } from "@std/assert";
 * import { field, layout, LayoutError } from "@patchbay/core/bits";
 *
 * const Pair = layout({ a: field.uint(6), b: field.uint(6) });
 * const error = assertThrows(() => Pair.decode(Uint8Array.of(0)), LayoutError);
 * assertEquals([error.path, error.bitOffset], ["b", 6]);
 * ```
 */
export class LayoutError extends Error {
  /** Always `"LayoutError"`. */
  override name = "LayoutError";
  /** The field, such as `"points[2].x"`. Empty for the layout as a whole. */
  readonly path: string;
  /** Where the field starts, from the start of the bytes. */
  readonly bitOffset: number;
  /** `"incomplete"` if more input could help, or else `"invalid"`. */
  readonly code: "incomplete" | "invalid" = "invalid";

  /** Makes the error for one field. */
  constructor(
    operation: "decode" | "encode",
    path: string,
    bitOffset: number,
    reason: string,
  ) {
    const subject = path === "" ? "the message" : quote(path);
    super(`Cannot ${operation} ${subject}: ${reason} (at bit ${bitOffset})`);
    this.path = path;
    this.bitOffset = bitOffset;
  }
}

import { checkBitOrder } from "../buffer/_checks.ts";
import type { Field } from "../fields/types.ts";
import { buildStruct } from "./_build.ts";
import type { Names, NamingField, Shape } from "./_infer.ts";
import { layoutOf } from "./_methods.ts";
import type { Layout, LayoutOptions } from "./types.ts";

/**
 * Declares a message format: its type, decoder, encoder and dump at once.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Reading = layout({
 *   channel: field.uint(3),
 *   valid: field.flag(),
 *   volts: field.int(12, { scale: 0.25 }),
 * });
 * const reading = { channel: 5, valid: true, volts: -0.5 };
 * assertEquals(Reading.encode(reading), Uint8Array.of(0xbf, 0xfe));
 * assertEquals(Reading.decode(Uint8Array.of(0xbf, 0xfe)), reading);
 * ```
 *
 * @throws {TypeError} If a field names no earlier field, or cannot stand
 * where it does.
 * @throws {RangeError} If a field's option or a variant's case is not valid.
 */
export function layout<
  Fields extends Record<string, Field & NamingField<Names<Fields>>>,
>(
  fields: Fields,
  options: LayoutOptions = {},
): Layout<Shape<Fields, "value">, Shape<Fields, "input">> {
  const lsb = checkBitOrder(options.bitOrder) === "lsb";
  return layoutOf(buildStruct(fields, lsb), options.compile ?? true);
}

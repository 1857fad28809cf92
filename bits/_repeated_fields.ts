/** The fields that take a count. */
import { checkChoice, checkInteger, isBytes } from "./_checks.ts";
import { buildItem, declare, isLsb, type Site } from "./_declare.ts";
import { Fault } from "./_fault.ts";
import type { CountedBy, CountsOf } from "./_infer.ts";
import type { Quantity, RunNode } from "./_nodes.ts";
import { extractBits } from "./_ranges.ts";
import { show } from "../_internal/show.ts";
import { fixed, repeat } from "./_size.ts";
import { charsetOf } from "./_text_options.ts";
import type { FieldCount, FieldOptions } from "./field_options.ts";
import type { PlacementOptions, TextFieldOptions } from "./field_options.ts";
import type { Decoded, Encodable, Field } from "./layout_types.ts";

/**
 * Bytes, aligned or not. The decoded array is a copy.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Packet = layout({ size: field.uint(8), data: field.bytes("size") });
 * const packet = Packet.encode({ data: Uint8Array.of(7, 8) });
 * assertEquals(packet, Uint8Array.of(2, 7, 8));
 * ```
 */
export function bytes<const C extends FieldCount>(
  count: C,
  options: FieldOptions = {},
): Field<Uint8Array, Uint8Array, CountedBy<C>> {
  return declareRun(count, options, {
    unit: 8,
    isText: false,
    read: (bytes, offset, size, lsb) =>
      extractBits(bytes, offset, size * 8, lsb),
    toUnits(value) {
      if (isBytes(value)) return value;
      throw new Fault(`expected a Uint8Array, got ${show(value)}`);
    },
  });
}

/**
 * A string of `count` bytes of UTF-8, or of `count` 6- or 7-bit characters.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Ship = layout({ name: field.text(20, { encoding: "ais" }) });
 * const report = Ship.encode({ name: "EVER GIVEN" });
 * assertEquals(report.length, 15);
 * assertEquals(Ship.decode(report).name, "EVER GIVEN");
 * ```
 */
export function text<const C extends FieldCount>(
  count: C,
  options: TextFieldOptions = {},
): Field<string, string, CountedBy<C>> {
  const { unit, read, toUnits } = charsetOf(count, options);
  return declareRun(count, options, {
    unit,
    isText: true,
    read,
    toUnits(value) {
      if (typeof value === "string") return toUnits(value);
      throw new Fault(`expected a string, got ${show(value)}`);
    },
  });
}

/**
 * A field or a layout, `count` times.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Scan = layout({ samples: field.array(field.uint(12), { rest: true }) });
 * const { samples } = Scan.decode(Uint8Array.of(0x12, 0x34, 0x56));
 * assertEquals(samples, [0x123, 0x456]);
 * ```
 */
export function array<Item extends Field, const C extends FieldCount>(
  item: Item,
  count: C,
  options: PlacementOptions = {},
): Field<
  Decoded<Item>[],
  readonly Encodable<Item>[],
  { count: Extract<C, string> | CountsOf<Item> }
> {
  checkCount(count);
  return declare(options, (site) => {
    const node = buildItem(item, site);
    if (node.size.greedy) {
      throw new TypeError("an item cannot take { rest: true }");
    }
    const quantity = quantityOf(count, site);
    const size = repeat(node.size, quantity);
    return { kind: "array", size, count: quantity, item: node };
  });
}

function declareRun<F>(
  count: FieldCount,
  options: FieldOptions,
  units: Pick<RunNode, "unit" | "isText" | "read" | "toUnits">,
): F {
  checkCount(count);
  return declare(options, (site) => {
    const quantity = quantityOf(count, site);
    const size = repeat(fixed(units.unit), quantity);
    const lsb = isLsb(options, site);
    return { kind: "run", size, count: quantity, lsb, ...units };
  });
}

function checkCount(count: FieldCount): void {
  if (typeof count === "object") checkChoice("rest", count?.rest, [true]);
  else if (typeof count !== "string") checkInteger("a count", count);
}

function quantityOf(count: FieldCount, site: Site): Quantity {
  if (typeof count === "string") return site.find(count, "count");
  return typeof count === "number" ? count : "rest";
}

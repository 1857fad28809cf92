import { plural, show } from "../../_internal/show.ts";
import { unsupported } from "../codegen/_source.ts";
import { Fault } from "../interpreter/_fault.ts";
import { repeat, type Size } from "../interpreter/_size.ts";
import { checkCount, type Count, findCount, readCount } from "./_count.ts";
import { generateCount, generateSettle, settle } from "./_count.ts";
import type * as N from "./_node.ts";
import { buildItem, declare } from "./_node.ts";
import type { CountsOf } from "./_traits.ts";
import type { FieldCount, PlacementOptions } from "./options.ts";
import type { Decoded, Encodable, Field } from "./types.ts";

/** The most items in one array. */
const MAX_ITEMS = 2 ** 24;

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
 *
 * @throws {RangeError} If a numeric count is not a whole number.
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
    return new List(node, findCount(count, site));
  });
}

class List implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];

  constructor(readonly item: N.Node, readonly count: Count) {
    this.size = repeat(item.size, count);
    this.parts = [item];
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown[] {
    const { item } = this;
    const { min } = item.size;
    const items: unknown[] = [];
    decoder.take(0);
    if (this.count === "rest") {
      // Under a byte that cannot hold an item is the last byte's padding.
      while (decoder.rest >= Math.min(Math.max(min, 1), 8)) {
        const before = decoder.position;
        checkItemCount(items.length + 1);
        items.push(decoder.part(items.length, item, scope));
        if (decoder.position === before) {
          throw new Fault("an item of no width never reaches the end");
        }
      }
      return items;
    }
    const count = readCount(this.count, scope);
    const least = typeof this.count === "number" ? min : Math.max(min, 1);
    if (min === 0) decoder.emptyItems -= count;
    if (count * least > decoder.remaining || decoder.emptyItems < 0) {
      const room = plural(decoder.remaining, "bit");
      throw new Fault(`a count of ${count} is too large for the ${room} left`);
    }
    checkItemCount(count);
    for (let i = 0; i < count; i++) items.push(decoder.part(i, item, scope));
    return items;
  }

  encode(encoder: N.Encoder, items: unknown, frame: N.Frame): void {
    if (!Array.isArray(items)) {
      throw new Fault(`expected an array, got ${show(items)}`);
    }
    checkItemCount(items.length);
    settle(this.count, items.length, frame);
    encoder.take(0);
    for (let i = 0; i < items.length; i++) {
      encoder.part(i, this.item, items[i], frame);
    }
  }

  generateDecode(
    generator: N.DecoderGenerator,
    at: N.Place,
    block: N.Block,
  ): N.Result {
    const { source } = generator;
    const { min } = this.item.size;
    // Only the interpreter keeps a tally of items that may have no width.
    if (min === 0) unsupported();
    const items = source.variable("[]");
    let test = (next: string) =>
      `${generator.rest(next)} >= ${Math.min(min, 8)}`;
    if (this.count !== "rest") {
      const count = generateCount(this.count, source, block);
      generator.guard(`${at.bit} + ${count} * ${min}`);
      source.giveUpIf(`${count} > ${MAX_ITEMS}`);
      test = () => `${items}.length < ${count}`;
    }
    const end = generator.loop(this, at, test, (at) => {
      const [value, end] = generator.value(this.item, at, block);
      source.giveUpIf(`${items}.push(${value}) > ${MAX_ITEMS}`);
      return end;
    });
    return [items, end];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    items: string,
    at: N.Place,
    draft: N.Draft,
  ) {
    const { source } = generator;
    source.giveUpIf(
      `!Array.isArray(${items}) || ${items}.length > ${MAX_ITEMS}`,
    );
    const length = source.variable(`${items}.length`);
    generateSettle(this.count, length, source, draft);
    const index = source.variable(0);
    return generator.loop(this, at, () => `${index} < ${length}`, (at) => {
      const item = source.variable(`${items}[${index}++]`);
      return generator.value(this.item, item, at, draft);
    });
  }
}

function checkItemCount(count: number): void {
  if (count <= MAX_ITEMS) return;
  throw new Fault(`${count} items are over the limit of ${MAX_ITEMS}`);
}

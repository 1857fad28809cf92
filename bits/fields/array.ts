import { plural, show } from "../../_internal/show.ts";
import { checkFunctions } from "../buffer/_checks.ts";
import { unsupported } from "../codegen/_source.ts";
import { Fault, type UserFunction, within } from "../interpreter/_fault.ts";
import { Lazy, setField } from "../interpreter/_record.ts";
import { repeat, sequence, type Size } from "../interpreter/_size.ts";
import { checkCount, Count } from "./_references.ts";
import type * as N from "./_node.ts";
import { buildItem, declare, holds } from "./_node.ts";
import type { TraitsAround } from "./_traits.ts";
import type { CountFunction, FieldCount, PlacementOptions } from "./options.ts";
import type { Decoded, Encodable, Field } from "./types.ts";

/** The most items in one array. */
const MAX_ITEMS = 2 ** 24;

/**
 * A field or a layout, `count` times, or up to and including the first item
 * that passes `until`.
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
export function array<
  Item extends Field,
  const C extends FieldCount | CountFunction | {
    until: (item: Decoded<Item>) => boolean;
  },
>(
  item: Item,
  count: C,
  options: PlacementOptions = {},
): Field<Decoded<Item>[], readonly Encodable<Item>[], TraitsAround<Item, C>> {
  const { until } = Object(count);
  if (until === undefined) checkCount(count as FieldCount | CountFunction);
  else checkFunctions({ until });
  return declare(options, (site) => {
    const node = buildItem(item, site);
    if (node.size.greedy) {
      throw new TypeError("an item cannot take { rest: true }");
    }
    return until ? new UntilList(node, until) : new CountedList(
      node,
      new Count(count as FieldCount | CountFunction, site),
    );
  });
}

/** As many items as a count says. */
class CountedList implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly observes: boolean | undefined;
  readonly checked: boolean | undefined;

  constructor(readonly item: N.Node, readonly count: Count) {
    this.size = repeat(item.size, count);
    this.parts = [item];
    this.observes = count.reference?.observes;
    this.checked = !!count.fixed && item.checked;
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown[] {
    const { item } = this;
    const { min } = item.size;
    const items: unknown[] = [];
    if (this.count.isRest) {
      decoder.take(0);
      // Under a byte that cannot hold an item is the last byte's padding.
      while (decoder.rest >= Math.min(Math.max(min, 1), 8)) {
        const before = decoder.position;
        addItem(items, item, decoder, scope);
        if (decoder.position === before) throw endless();
      }
      return items;
    }
    const count = this.count.read(decoder, scope);
    this.#checkRoom(count, decoder);
    decoder.tail += count * min;
    while (items.length < count) {
      decoder.tail -= min;
      addItem(items, item, decoder, scope);
    }
    return items;
  }

  #checkRoom(count: number, decoder: N.Decoder): void {
    const { min } = this.item.size;
    const isFixed = this.count.fixed !== undefined;
    if (min === 0) decoder.emptyItems -= count;
    const isTooMany = !isFixed && count * Math.max(min, 1) > decoder.remaining;
    if (isTooMany || decoder.emptyItems < 0) {
      const room = plural(decoder.remaining, "bit");
      const reason = `a count of ${count} is too large for the ${room} left`;
      if (count > MAX_ITEMS) throw new Fault(reason);
      throw decoder.shortage(reason, decoder.position + count * min);
    }
    checkItemCount(count);
    decoder.position = decoder.take(count * min);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    const items = checkItems(value);
    const expected = this.count.settle(items.length, encoder, frame);
    if (items.length !== expected) {
      throw this.count.mismatch(items.length, expected);
    }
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
    const length = source.variable(0);
    let { tail } = generator.context;
    let test = (next: string) =>
      `${generator.rest(next)} >= ${Math.min(min, 8)}`;
    if (this.count.isRest) generator.secure(at, 0);
    else {
      const count = this.count.generateRead(generator, at, block);
      generator.rejectIf(`${count} > ${MAX_ITEMS}`);
      generator.guard(`${at.bit} + ${count} * ${min}`);
      test = () => `${length} < ${count}`;
      tail += ` + (${count} - ${length}) * ${min}`;
    }
    return generateItems(
      generator,
      this,
      at,
      length,
      test,
      (at) =>
        generator.with({ tail }, () => generator.value(this.item, at, block)),
    );
  }

  generateEncode(
    generator: N.EncoderGenerator,
    items: string,
    at: N.Place,
    block: N.Block,
  ) {
    const { source } = generator;
    const length = source.variable(`${source.call(checkItems, items)}.length`);
    source.giveUpIf(
      `${length} !== ${this.count.generateSettle(length, generator, block)}`,
    );
    const index = source.variable(0);
    return generator.loop(this, at, () => `${index} < ${length}`, (at) => {
      const item = source.variable(`${items}[${index}++]`);
      return generator.value(this.item, item, at, block);
    });
  }
}

/** The items up to and including the first that a function passes. */
class UntilList implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];

  constructor(readonly item: N.Node, readonly until: UserFunction) {
    this.size = sequence(item.size, repeat(item.size));
    this.parts = [item];
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown[] {
    const items: unknown[] = [];
    while (true) {
      const before = decoder.position;
      addItem(items, this.item, decoder, scope);
      if (decoder.call(this.until, [items.at(-1)])) return items;
      if (decoder.position === before) throw endless();
    }
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    const items = checkItems(value);
    for (let i = 0; i < items.length; i++) {
      const start = encoder.position;
      encoder.part(i, this.item, items[i], frame);
      const item = encoder.readBack(this.item, frame, start, encoder.position);
      if (!encoder.call(this.until, [item])) continue;
      if (i === items.length - 1) return;
      throw within(
        new Fault("it passes until, but is not the last item"),
        i,
        start,
      );
    }
    throw new Fault("it needs a last item that passes until");
  }

  generateDecode(
    generator: N.DecoderGenerator,
    at: N.Place,
    block: N.Block,
  ): N.Result {
    const { source } = generator;
    if (generator.context.skipsWindows && holds(this.item, "skips")) {
      unsupported();
    }
    const isDone = source.variable("false");
    return generateItems(
      generator,
      this,
      at,
      source.variable(0),
      () => `!${isDone}`,
      (at) => {
        const result = generator.with(
          { isWanted: true },
          () => generator.value(this.item, at, block),
        );
        source.add(`${isDone} = ${generator.call(this.until, [result[0]])};`);
        return result;
      },
    );
  }

  generateEncode(): never {
    return unsupported();
  }
}

function addItem(
  items: unknown[],
  item: N.Node,
  decoder: N.Decoder,
  scope: N.Scope,
): void {
  checkItemCount(items.length + 1);
  const value = decoder.part(items.length, item, scope);
  if (value instanceof Lazy) setField(items, items.length, value);
  else items.push(value);
}

/** Adds the loop that decodes items, and counts them in the variable `length`. */
function generateItems(
  generator: N.DecoderGenerator,
  list: { size: Size; item: N.Node },
  at: N.Place,
  length: string,
  test: (position: string) => string,
  visit: (at: N.Place) => N.Result,
): N.Result {
  // Only the interpreter keeps a tally of items that may have no width.
  if (list.item.size.min === 0) unsupported();
  const { source, context: { isWanted } } = generator;
  const items = source.variable(isWanted ? "[]" : "undefined");
  const end = generator.loop(list, at, test, (at) => {
    generator.rejectIf(`++${length} > ${MAX_ITEMS}`);
    const [value, end] = visit(at);
    if (isWanted) source.add(`${items}.push(${value});`);
    return end;
  });
  return [items, end];
}

function endless(): Fault {
  return new Fault("an item of no width never reaches the end");
}

function checkItems(items: unknown): unknown[] {
  if (!Array.isArray(items)) {
    throw new Fault(`expected an array, got ${show(items)}`);
  }
  checkItemCount(items.length);
  return items;
}

function checkItemCount(count: number): void {
  if (count <= MAX_ITEMS) return;
  throw new Fault(`${count} items are over the limit of ${MAX_ITEMS}`);
}

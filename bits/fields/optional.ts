import { Fault } from "../interpreter/_fault.ts";
import { either, fixed, type Size } from "../interpreter/_size.ts";
import { Reference } from "./_references.ts";
import type * as N from "./_node.ts";
import { buildItem, declare } from "./_node.ts";
import type { TraitsAround } from "./_traits.ts";
import { Padding } from "./_units.ts";
import type { FieldFunction, PlacementOptions } from "./options.ts";
import type { Decoded, Encodable, Field } from "./types.ts";

/**
 * A field or a layout that is there only when an earlier flag is set, or a
 * function of the fields so far says so.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Fix = layout({
 *   hasHeight: field.flag(),
 *   height: field.optional("hasHeight", field.uint(7)),
 * });
 * assertEquals(Fix.decode(Uint8Array.of(0x85)), { hasHeight: true, height: 5 });
 * assertEquals(Fix.decode(Uint8Array.of(0x05)), { hasHeight: false });
 * ```
 */
export function optional<
  Item extends Field,
  Flag extends string | FieldFunction<unknown> =
    | string
    | FieldFunction<unknown>,
>(
  flag: Flag,
  item: Item,
  options: PlacementOptions = {},
): Field<
  Decoded<Item> | undefined,
  Encodable<Item> | undefined,
  { optional: true } & TraitsAround<Item, never, Flag>
> {
  return declare(options, (site) => {
    const node = buildItem(item, site);
    return new Optional(new Reference(flag, "flag", site), node);
  });
}

const NOTHING = new Padding(fixed(0), false);

class Optional implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly mayBeAbsent = true;
  readonly observes: boolean | undefined;

  constructor(readonly flag: Reference, readonly item: N.Node) {
    this.size = either([NOTHING.size, item.size]);
    this.parts = [item];
    this.observes = flag.observes;
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    if (this.flag.get(decoder, scope)) return decoder.value(this.item, scope);
    decoder.take(0);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    if (this.flag.get(encoder, frame)) {
      return this.item.encode(encoder, value, frame);
    }
    if (value === undefined) return void encoder.take(0);
    throw new Fault(`it is given, but ${this.flag.label} is not set`);
  }

  generateDecode(generator: N.DecoderGenerator, at: N.Place, block: N.Block) {
    const flag = this.flag.generate(generator, block);
    return generator.choice(this.size, at, [[flag, this.item], [
      "true",
      NOTHING,
    ]], block);
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    block: N.Block,
  ) {
    return generator.branches(this.size, at, [
      [this.flag.generate(generator, block), this.item],
      [`${value} === undefined`, NOTHING],
    ], (node) => generator.value(node, value, at, block));
  }
}

import { quote } from "../../_internal/show.ts";
import { Fault } from "../interpreter/_fault.ts";
import { either, fixed, type Size } from "../interpreter/_size.ts";
import type * as N from "./_node.ts";
import { buildItem, declare } from "./_node.ts";
import type { CountsOf } from "./_traits.ts";
import type { PlacementOptions } from "./options.ts";
import { Padding } from "./padding.ts";
import type { Decoded, Encodable, Field } from "./types.ts";

/**
 * A field or a layout that is there only when an earlier flag is set.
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
export function optional<Item extends Field>(
  flag: string,
  item: Item,
  options: PlacementOptions = {},
): Field<
  Decoded<Item> | undefined,
  Encodable<Item> | undefined,
  { optional: true; count: CountsOf<Item> }
> {
  return declare(options, (site) => {
    const node = buildItem(item, site);
    return new Optional(site.find(flag, "flag").name, node);
  });
}

const NOTHING = new Padding(fixed(0), false);

class Optional implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly mayBeAbsent = true;

  constructor(readonly flag: string, readonly item: N.Node) {
    this.size = either([NOTHING.size, item.size]);
    this.parts = [item];
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    if (scope.fields[this.flag]) return decoder.value(this.item, scope);
    decoder.take(0);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    if (frame.fields[this.flag]) return this.item.encode(encoder, value, frame);
    if (value === undefined) return void encoder.take(0);
    throw new Fault(`it is given, but ${quote(this.flag)} is not set`);
  }

  generateDecode(generator: N.DecoderGenerator, at: N.Place, block: N.Block) {
    const flag = block.known.get(this.flag)!;
    return generator.choice(this.size, at, [[flag, this.item], [
      "true",
      NOTHING,
    ]], block);
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    draft: N.Draft,
  ) {
    return generator.branches(this.size, at, [
      [draft.known.get(this.flag)!, this.item],
      [`${value} === undefined`, NOTHING],
    ], (node) => generator.value(node, value, at, draft));
  }
}

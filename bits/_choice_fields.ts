/** The fields that an earlier field chooses or switches off. */
import { buildItem, declare } from "./_declare.ts";
import { Fault } from "./_fault.ts";
import type { CountsOf, TypeOf } from "./_infer.ts";
import { decodeAgain } from "./_leaves.ts";
import type { Member, Node } from "./_nodes.ts";
import { quote } from "../_internal/show.ts";
import { either, fixed } from "./_size.ts";
import type { PlacementOptions, VariantOptions } from "./field_options.ts";
import type { Decoded, Encodable, Field } from "./layout_types.ts";

/**
 * One of several layouts or fields, chosen by the value of an earlier field.
 * A test of that field narrows the type of this one.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Command = layout({
 *   code: field.uint(8),
 *   body: field.variant("code", {
 *     1: layout({ speed: field.int(8) }),
 *     2: layout({ lamp: field.flag() }),
 *   }),
 * });
 * const command = Command.decode(Uint8Array.of(1, 0xfe));
 * assertEquals(command.code === 1 && command.body.speed, -2);
 * ```
 */
export function variant<
  Tag extends string,
  Cases extends Record<string | number, Field>,
  Otherwise extends Field = never,
>(
  tag: Tag,
  cases: Cases,
  options: VariantOptions<Otherwise> = {},
): NoInfer<
  Field<
    TypeOf<Cases[keyof Cases] | Otherwise, "value">,
    TypeOf<Cases[keyof Cases] | Otherwise, "input">,
    {
      tag: Tag;
      cases: Cases;
      otherwise: Otherwise;
      count: CountsOf<Cases[keyof Cases] | Otherwise>;
    }
  >
> {
  return declare(options, (site) => {
    const member = site.find(tag, "tag");
    const nodes = new Map<unknown, Node>();
    for (const [key, item] of Object.entries(cases)) {
      nodes.set(tagValue(member, key), buildItem(item, site));
    }
    const otherwise = options.otherwise && buildItem(options.otherwise, site);
    const all = otherwise
      ? [...nodes.values(), otherwise]
      : [...nodes.values()];
    if (all.length === 0) throw new TypeError("a variant needs a case");
    const size = either(all.map((node) => node.size));
    return { kind: "variant", size, tag: member, cases: nodes, otherwise };
  });
}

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
    const size = either([fixed(0), node.size]);
    return {
      kind: "optional",
      size,
      flag: site.find(flag, "flag"),
      item: node,
    };
  });
}

/** The decoded value of the tag that a case's key, always a string, spells. */
function tagValue({ name, node }: Member, key: string): unknown {
  if (node.kind !== "scalar") return key;
  const big = /^-?\d+$/.test(key) ? BigInt(key) : undefined;
  for (const candidate of [key, Number(key), big, key === "true"]) {
    try {
      const value = decodeAgain(node, node.codec.encode(candidate));
      if (String(value) === key) return value;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
  }
  throw new RangeError(`${quote(name)} never decodes as ${quote(key)}`);
}

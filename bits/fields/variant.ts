import { quote, show } from "../../_internal/show.ts";
import type { Source } from "../codegen/_source.ts";
import { Fault } from "../interpreter/_fault.ts";
import { either, type Size } from "../interpreter/_size.ts";
import type * as N from "./_node.ts";
import { buildItem, declare } from "./_node.ts";
import type { CountsOf, TypeOf } from "./_traits.ts";
import type { VariantOptions } from "./options.ts";
import type { Field } from "./types.ts";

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
    const nodes = new Map<unknown, N.Node>();
    for (const [key, item] of Object.entries(cases)) {
      nodes.set(tagValue(member, key), buildItem(item, site));
    }
    const otherwise = options.otherwise && buildItem(options.otherwise, site);
    return new Variant(member.name, nodes, otherwise);
  });
}

/** The decoded value of the tag that a case's key, always a string, spells. */
function tagValue({ name, node }: N.Member, key: string): unknown {
  const value = node.tagValue ? node.tagValue(key) : key;
  if (value !== undefined) return value;
  throw new RangeError(`${quote(name)} never decodes as ${quote(key)}`);
}

class Variant implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly mayBeAbsent: boolean;

  constructor(
    readonly tag: string,
    /** By the tag's decoded value. */
    readonly cases: Map<unknown, N.Node>,
    readonly otherwise: N.Node | undefined,
  ) {
    this.parts = [...cases.values(), ...otherwise ? [otherwise] : []];
    if (this.parts.length === 0) throw new TypeError("a variant needs a case");
    this.size = either(this.parts.map((node) => node.size));
    this.mayBeAbsent = this.parts.some((node) => node.mayBeAbsent);
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    return decoder.value(this.#choose(scope), scope);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    this.#choose(frame).encode(encoder, value, frame);
  }

  #choose({ fields }: N.Scope): N.Node {
    const tag = fields[this.tag];
    const chosen = this.cases.get(tag) ?? this.otherwise;
    if (chosen) return chosen;
    throw new Fault(`no variant for ${quote(this.tag)} = ${show(tag)}`);
  }

  generateDecode(generator: N.DecoderGenerator, at: N.Place, block: N.Block) {
    const cases = this.#conditions(generator.source, block);
    return generator.choice(this.size, at, cases, block);
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    draft: N.Draft,
  ) {
    const cases = this.#conditions(generator.source, draft);
    const visit = (node: N.Node) => generator.value(node, value, at, draft);
    return generator.branches(this.size, at, cases, visit);
  }

  #conditions(source: Source, { known }: N.Block): [string, N.Node][] {
    const tests = [...this.cases.keys()]
      .map((tag) => `${known.get(this.tag)} === ${source.constant(tag)}`);
    return this.parts.map((node, i) => [tests[i] ?? "true", node]);
  }
}

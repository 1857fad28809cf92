import { quote, show } from "../../_internal/show.ts";
import type { Generator } from "../codegen/_generator.ts";
import { Fault } from "../interpreter/_fault.ts";
import { either, type Size } from "../interpreter/_size.ts";
import { Reference } from "./_references.ts";
import type * as N from "./_node.ts";
import { buildItem, declare } from "./_node.ts";
import type { TraitsAround, TypeOf } from "./_traits.ts";
import type { FieldFunction, VariantOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * One of several layouts or fields, chosen by the value of an earlier field or
 * by a function of the fields so far. A test of such a field narrows the type
 * of this one.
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
  Tag extends string | FieldFunction<unknown>,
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
    & TraitsAround<Cases[keyof Cases] | Otherwise, never, Tag>
    & (Tag extends string ? { tag: Tag; cases: Cases; otherwise: Otherwise }
      : unknown)
  >
> {
  return declare(options, (site) => {
    const reference = new Reference(tag, "tag", site);
    const build = (item: Field): Case => {
      const counts: N.Member[] = [];
      const find: N.Site["find"] = (name, use) => {
        const member = site.find(name, use);
        if (use === "count") counts.push(member);
        return member;
      };
      return { node: buildItem(item, { ...site, find }), counts };
    };
    const built = Object.entries(cases).map(([key, item]) =>
      [tagValue(reference, key), build(item)] as const
    );
    return new Variant(
      reference,
      new Map(built),
      options.otherwise && build(options.otherwise),
    );
  });
}

interface Case {
  node: N.Node;
  /** The members that it takes counts from. */
  counts: N.Member[];
}

/** The decoded value of the tag that a case's key, always a string, spells. */
function tagValue({ member, label }: Reference, key: string): unknown {
  const value = member?.node.tagValue ? member.node.tagValue(key) : key;
  if (value !== undefined) return value;
  throw new RangeError(`${label} never decodes as ${quote(key)}`);
}

/** The key of a case, for a tag whose values are not known in advance. */
function keyOf(tag: unknown): string | undefined {
  return Object(tag) === tag ? undefined : String(tag);
}

class Variant implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly mayBeAbsent: boolean;
  readonly observes: boolean | undefined;
  readonly checked: boolean;
  readonly #counts: Set<N.Member>;
  readonly #isKeyed: boolean;

  constructor(
    readonly tag: Reference,
    readonly cases: Map<unknown, Case>,
    readonly otherwise: Case | undefined,
  ) {
    const all = [...cases.values(), ...otherwise ? [otherwise] : []];
    if (all.length === 0) throw new TypeError("a variant needs a case");
    this.parts = all.map(({ node }) => node);
    this.size = either(this.parts.map((node) => node.size));
    this.mayBeAbsent = this.parts.some((node) => node.mayBeAbsent);
    this.checked = this.parts.every((node) => node.checked);
    this.observes = tag.observes;
    this.#isKeyed = !tag.member?.node.tagValue;
    this.#counts = new Set(all.flatMap(({ counts }) => counts));
    for (const member of this.#counts) member.countsInCase = true;
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    return decoder.value(this.#choose(decoder, scope).node, scope);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    const { node, counts } = this.#choose(encoder, frame);
    for (const member of this.#counts) {
      if (!counts.includes(member)) frame.require(member.index);
    }
    node.encode(encoder, value, frame);
  }

  #choose(caller: N.Decoder | N.Encoder, scope: N.Scope): Case {
    const tag = this.tag.get(caller, scope);
    const chosen = this.cases.get(this.#isKeyed ? keyOf(tag) : tag) ??
      this.otherwise;
    if (chosen) return chosen;
    throw new Fault(`no variant for ${this.tag.label} = ${show(tag)}`);
  }

  generateDecode(generator: N.DecoderGenerator, at: N.Place, block: N.Block) {
    return generator.choice(
      this.size,
      at,
      this.#conditions(generator, block),
      block,
    );
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    block: N.Block,
  ) {
    const visit = (node: N.Node) => generator.value(node, value, at, block);
    return generator.branches(
      this.size,
      at,
      this.#conditions(generator, block),
      visit,
    );
  }

  /** Cases that are one layout share their code. */
  #conditions(generator: Generator, block: N.Block): [string, N.Node][] {
    const { source } = generator;
    let tag = this.tag.generate(generator, block);
    if (this.#isKeyed) tag = source.variable(source.call(keyOf, tag));
    const tests = new Map<N.Node, string>();
    for (const [key, { node }] of this.cases) {
      tests.set(
        node,
        `${tests.get(node) ?? false} || ${tag} === ${source.constant(key)}`,
      );
    }
    const all = [...tests].map((
      [node, test],
    ): [string, N.Node] => [test, node]);
    return this.otherwise ? [...all, ["true", this.otherwise.node]] : all;
  }
}

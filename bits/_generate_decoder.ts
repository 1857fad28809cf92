/** Turns a layout into a function that decodes good messages. */
import { byteIndex } from "./_access.ts";
import { Generator, type Scope } from "./_generator.ts";
import { readScalar } from "./_inline_scalars.ts";
import { toCount, verifyChecksum } from "./_leaves.ts";
import { MAX_ITEMS, setField } from "./_nodes.ts";
import type { ArrayNode, Member, Node, RunNode, StructNode } from "./_nodes.ts";
import { Place } from "./_place.ts";
import { Source, unsupported } from "./_source.ts";

export type Decode = (bytes: Uint8Array, offset: number) => unknown;

/** The variable that holds a field's value, and the place after the field. */
type Result = [value: string, end: Place];

/**
 * For the usual call, `decode(bytes)`. Users call it with nothing in between,
 * as code that all layouts share would cost a third as much again.
 */
export function generateEntry(root: StructNode, fallback: Decode): Decode {
  const source = new Source();
  return source.compile("bytes, offset", fallback, () => {
    source.giveUpIf("offset !== undefined && offset !== 0");
    source.giveUpIf("!(bytes instanceof Uint8Array)");
    const start = new Place("0", true);
    const [value] = new DecoderGenerator(source).message(root, start);
    source.add(`return ${value};`);
  });
}

/** For a message at bit `phase` of any byte. Notes its end in `last`. */
export function generateDecoder(
  root: StructNode,
  phase: number,
  last: { end: number },
  fallback: Decode,
): Decode {
  const source = new Source();
  return source.compile("bytes, offset", fallback, () => {
    const index = source.variable(source.call(byteIndex, "offset"));
    const start = new Place(index, true, phase);
    const [value, end] = new DecoderGenerator(source).message(root, start);
    source.add(`${source.constant(last)}.end = ${end.bit}; return ${value};`);
  });
}

class DecoderGenerator extends Generator {
  #reserved = 0;

  message(root: StructNode, start: Place): Result {
    this.source.add("const limit = bytes.length * 8;");
    return this.#struct(root, start);
  }

  protected override guard(end: string): void {
    this.source.giveUpIf(`${end} > limit`);
  }

  #value(node: Node, place: Place, scope: Scope): Result {
    const { source } = this;
    const at = this.secure(place, node.size.min);
    const next = at.plus(node.size.min);
    switch (node.kind) {
      case "scalar":
        return [source.variable(readScalar(node, at, source)), next];
      case "padding":
        return ["undefined", next];
      case "struct":
        return this.#struct(node, at);
      case "run":
        return this.#run(node, at, scope);
      case "array":
        return this.#array(node, at, scope);
      case "checksum": {
        const args = [source.constant(node), "bytes", scope.start.bit, at.bit];
        return [source.variable(source.call(verifyChecksum, ...args)), next];
      }
      default: {
        const result = source.variable();
        const end = this.branches(node, at, scope, (item) => {
          if (!item) return at;
          const [value, end] = this.#value(item, at, scope);
          source.add(`${result} = ${value};`);
          return end;
        });
        return [result, end];
      }
    }
  }

  #struct(node: StructNode, place: Place): Result {
    const start = this.secure(place, node.size.min);
    const scope: Scope = { start, known: new Map() };
    const end = this.members(node, start, (member, at) => {
      this.#reserved += member.reserved;
      const [value, end] = this.#value(member.node, at, scope);
      this.#reserved -= member.reserved;
      scope.known.set(member, value);
      return end;
    });
    return [this.#record(node, scope), end];
  }

  /** One literal for the keys that are always there, then the others. */
  #record({ members }: StructNode, { known }: Scope): string {
    const { source } = this;
    const later = members.filter(({ node }) => node.kind !== "padding");
    const first = later.findIndex(({ node }) => mayBeAbsent(node));
    const entries = later.splice(0, first < 0 ? later.length : first)
      .map((member) => `${source.key(member.name)}: ${known.get(member)}`);
    const record = source.variable(`{ ${entries.join(", ")} }`);
    for (const member of later) {
      const key = source.constant(member.name);
      const value = known.get(member)!;
      const store = member.name === "__proto__"
        ? source.call(setField, record, key, value)
        : `${record}[${key}] = ${value}`;
      source.add(`if (${value} !== undefined) ${store};`);
    }
    return record;
  }

  #run(node: RunNode, at: Place, scope: Scope): Result {
    const { source } = this;
    const count = node.count === "rest"
      ? source.variable(`Math.floor(${this.#rest(at.bit)} / ${node.unit})`)
      : this.#count(node.count, scope);
    const end = `${at.bit} + ${count} * ${node.unit}`;
    if (node.size.step !== 0) this.guard(end);
    const value = source.call(node.read, "bytes", at.bit, count, `${node.lsb}`);
    return [source.variable(value), at.after(node.size, end, source)];
  }

  #array(node: ArrayNode, at: Place, scope: Scope): Result {
    const { source } = this;
    const { min } = node.item.size;
    // Only the interpreter keeps a tally of items that may have no width.
    if (min === 0) unsupported();
    const items = source.variable("[]");
    let test = (position: string) =>
      `${this.#rest(position)} >= ${Math.min(min, 8)}`;
    if (node.count !== "rest") {
      const count = this.#count(node.count, scope);
      this.guard(`${at.bit} + ${count} * ${min}`);
      source.giveUpIf(`${count} > ${MAX_ITEMS}`);
      test = () => `${items}.length < ${count}`;
    }
    const end = this.loop(node, at, (next) => `while (${test(next)})`, (at) => {
      const [value, end] = this.#value(node.item, at, scope);
      source.giveUpIf(`${items}.push(${value}) > ${MAX_ITEMS}`);
      return end;
    });
    return [items, end];
  }

  #count(count: number | Member, { known }: Scope): string {
    if (typeof count === "number") return `${count}`;
    return this.source.variable(this.source.call(toCount, known.get(count)!));
  }

  #rest(position: string): string {
    return `Math.max(limit - ${position} - ${this.#reserved}, 0)`;
  }
}

function mayBeAbsent(node: Node | undefined): boolean {
  return node?.kind === "variant"
    ? [...node.cases.values(), node.otherwise].some(mayBeAbsent)
    : node?.kind === "optional" || node?.kind === "padding";
}

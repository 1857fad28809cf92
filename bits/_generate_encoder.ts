/** Turns a layout into a function that encodes good values. */
import { asDecoded, countRaw, getField } from "./_encoder.ts";
import { Generator, type Scope } from "./_generator.ts";
import { toRaw, writeScalar } from "./_inline_scalars.ts";
import { toCount, writeChecksum, writeUnits } from "./_leaves.ts";
import { isFilledCount, MAX_ITEMS } from "./_nodes.ts";
import type { ArrayNode, Member, Node, Quantity, RunNode } from "./_nodes.ts";
import type { ScalarNode, StructNode } from "./_nodes.ts";
import { firstSize, trimmed, withRoom } from "./_output.ts";
import { Place } from "./_place.ts";
import { Source, unsupported } from "./_source.ts";

export type Encode = (
  value: unknown,
  offset: number,
) => Uint8Array<ArrayBuffer>;

/** For a message at bit `phase` of its first byte. Notes its end in `last`. */
export function generateEncoder(
  root: StructNode,
  phase: number,
  last: { end: number },
  fallback: Encode,
): Encode {
  const source = new Source();
  const size = firstSize(phase + root.size.min, root.size.step === 0);
  return source.compile("value, offset", fallback, () => {
    source.add(`let bytes = new Uint8Array(${size});`);
    const start = new Place("0", true, phase, size * 8);
    const end = new EncoderGenerator(source).message(root, start);
    source.add(`${source.constant(last)}.end = ${end.bit};`);
    source.add(`return ${source.call(trimmed, "bytes", end.bit)};`);
  });
}

class EncoderGenerator extends Generator {
  readonly #orders = new Set<boolean>();
  #sharesBytes = false;

  message(root: StructNode, start: Place): Place {
    const end = this.#struct(root, "value", start);
    // Only the interpreter watches for a change of bit order inside a byte.
    if (this.#orders.size > 1 && this.#sharesBytes) unsupported();
    return end;
  }

  protected override guard(end: string): void {
    this.source.add(`bytes = ${this.source.call(withRoom, "bytes", end)};`);
  }

  #noteOrder(node: Node, at: Place, hasAt = false): void {
    if (node.kind === "checksum") node = node.stored;
    if (node.kind !== "scalar" && node.kind !== "run") return;
    this.#orders.add(node.lsb);
    this.#sharesBytes ||= !hasAt && !(at.aligned && at.offset % 8 === 0);
  }

  #item(node: Node, value: string, at: Place, scope: Scope): Place {
    this.#noteOrder(node, at);
    return this.#value(node, value, at, scope);
  }

  #value(node: Node, value: string, place: Place, scope: Scope): Place {
    const { source } = this;
    const at = this.secure(place, node.size.min);
    switch (node.kind) {
      case "scalar":
        writeScalar(node, at, toRaw(node, value, source), source);
        return at.plus(node.bits);
      case "padding":
        return at.plus(node.size.min);
      case "struct":
        return this.#struct(node, value, at);
      case "run":
        return this.#run(node, value, at, scope);
      case "array":
        return this.#array(node, value, at, scope);
      case "checksum":
        // One that is an item or a case, whose place is not known at the end.
        return unsupported();
      default:
        return this.branches(node, at, scope, (item) => {
          if (item) return this.#item(item, value, at, scope);
          source.giveUpIf(`${value} !== undefined`);
          return at;
        });
    }
  }

  #struct(struct: StructNode, record: string, place: Place): Place {
    const { source } = this;
    source.giveUpIf(`typeof ${record} !== "object" || ${record} === null`);
    const start = this.secure(place, struct.size.min);
    const scope: Scope = { start, known: new Map() };
    const counts: (() => void)[] = [];
    const checksums: string[] = [];
    const end = this.members(struct, start, (member, at) => {
      const { node } = member;
      const value = this.#get(record, member);
      this.#noteOrder(node, at, member.at !== undefined);
      if (node.kind === "checksum") {
        const args = [source.constant(node), "bytes", start.bit, at.bit];
        checksums.push(`${source.call(writeChecksum, ...args)};`);
      } else if (isFilledCount(member)) {
        const length = source.variable();
        scope.known.set(member, length);
        counts.push(() => this.#fill(node as ScalarNode, length, value, at));
      } else return this.#member(member, value, at, scope);
      return at.plus(node.size.min);
    });
    for (const fill of counts) fill();
    for (const line of checksums) source.add(line);
    return end;
  }

  #get(record: string, { name }: Member): string {
    const { source } = this;
    const key = source.constant(name);
    return source.variable(
      name in Object.prototype
        ? source.call(getField, record, key)
        : `${record}[${key}]`,
    );
  }

  #member(member: Member, value: string, at: Place, scope: Scope): Place {
    const { source } = this;
    const { node } = member;
    const end = this.#value(node, value, at, scope);
    if (member.counts || member.selects) {
      const args = [source.constant(node), value, "bytes", at.bit];
      scope.known.set(member, source.variable(source.call(asDecoded, ...args)));
    }
    return end;
  }

  #fill(node: ScalarNode, length: string, given: string, at: Place): void {
    const { source } = this;
    const raw = source.call(countRaw, source.constant(node), length, given);
    writeScalar(node, at, source.variable(raw), source);
  }

  #run(node: RunNode, value: string, at: Place, scope: Scope): Place {
    const { source } = this;
    const units = source.variable(source.call(node.toUnits, value));
    const end = `${at.bit} + ${units}.length * ${node.unit}`;
    this.#settleCount(node.count, `${units}.length`, scope);
    if (node.size.step !== 0) this.guard(end);
    const self = source.constant(node);
    source.add(`${source.call(writeUnits, self, "bytes", at.bit, units)};`);
    return at.after(node.size, end, source);
  }

  #array(node: ArrayNode, items: string, at: Place, scope: Scope): Place {
    const { source } = this;
    source.giveUpIf(
      `!Array.isArray(${items}) || ${items}.length > ${MAX_ITEMS}`,
    );
    const length = source.variable(`${items}.length`);
    this.#settleCount(node.count, length, scope);
    const index = source.variable(0);
    return this.loop(node, at, () => `while (${index} < ${length})`, (at) => {
      const item = source.variable(`${items}[${index}++]`);
      return this.#item(node.item, item, at, scope);
    });
  }

  #settleCount(count: Quantity, length: string, { known }: Scope): void {
    if (count === "rest") return;
    const expected = typeof count === "number"
      ? count
      : this.source.call(toCount, `${known.get(count)} ??= ${length}`);
    this.source.giveUpIf(`${length} !== ${expected}`);
  }
}

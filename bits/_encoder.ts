/** The interpreter's encoding half. It alone words the errors. */
import { byteIndex } from "./_access.ts";
import { caseOf, checkItemCount } from "./_decoder.ts";
import { Fault, type Key, within } from "./_fault.ts";
import { countToRaw, decodeAgain, toCount } from "./_leaves.ts";
import { writeChecksum, writeRaw, writeUnits } from "./_leaves.ts";
import { isFilledCount } from "./_nodes.ts";
import type { Fields, Member, Node, Quantity, RunNode } from "./_nodes.ts";
import type { ScalarNode, StructNode } from "./_nodes.ts";
import { firstSize, withRoom } from "./_output.ts";
import { quote, show } from "../_internal/show.ts";

/** One layout that is being encoded. */
interface Frame {
  start: number;
  member: Member;
  /** By member index, the values that later fields depend on. */
  known: unknown[];
  /** Counts, and then checksums, wait until all that they depend on is written. */
  counts: Deferred[];
  checksums: Deferred[];
}

interface Deferred {
  name: string;
  offset: number;
  write(): void;
}

export class Encoder {
  bytes: Uint8Array<ArrayBuffer>;
  position: number;
  /** The byte that the last field ended in, and that field's bit order. */
  #lastByte = -1;
  #lastLsb = false;

  constructor({ size }: StructNode, position: number) {
    this.bytes = new Uint8Array(
      firstSize(position + size.min, size.step === 0),
    );
    this.position = position;
  }

  struct({ members }: StructNode, value: unknown): void {
    if (typeof value !== "object" || value === null) {
      throw new Fault(`expected an object, got ${show(value)}`);
    }
    const start = this.position;
    const member = members[0]!;
    const frame: Frame = {
      start,
      member,
      known: [],
      counts: [],
      checksums: [],
    };
    let extent = start;
    for (const member of members) {
      if (member.at !== undefined) {
        this.position = start + member.at;
        this.#lastByte = -1;
      }
      frame.member = member;
      const offset = this.position;
      try {
        this.#member(member, getField(value as Fields, member.name), frame);
      } catch (error) {
        throw within(error, member.name, offset);
      }
      extent = Math.max(extent, this.position);
    }
    this.position = extent;
    frame.counts.forEach(finish);
    frame.checksums.forEach(finish);
  }

  #member(member: Member, value: unknown, frame: Frame): void {
    const { name, index, node } = member;
    if (isFilledCount(member)) {
      const offset = this.claim(node.size.min, node as ScalarNode);
      const write = () => {
        const raw = countRaw(node as ScalarNode, frame.known[index], value);
        writeRaw(node as ScalarNode, this.bytes, offset, raw);
      };
      frame.counts.push({ name, offset, write });
      return;
    }
    const offset = this.position;
    this.#value(node, value, frame);
    if (member.counts || member.selects) {
      frame.known[index] = asDecoded(node, value, this.bytes, offset);
    }
  }

  #value(node: Node, value: unknown, frame: Frame): void {
    switch (node.kind) {
      case "scalar": {
        const raw = node.codec.encode(value);
        const offset = this.claim(node.bits, node);
        return writeRaw(node, this.bytes, offset, raw);
      }
      case "padding":
        return void this.#take(node.size.min);
      case "struct":
        return this.struct(node, value);
      case "run": {
        const units = node.toUnits(value);
        settleCount(node.count, units.length, frame);
        const offset = this.claim(units.length * node.unit, node);
        return writeUnits(node, this.bytes, offset, units);
      }
      case "array":
        if (!Array.isArray(value)) {
          throw new Fault(`expected an array, got ${show(value)}`);
        }
        checkItemCount(value.length);
        settleCount(node.count, value.length, frame);
        this.#take(0);
        for (let i = 0; i < value.length; i++) {
          this.#item(i, node.item, value[i], frame);
        }
        return;
      case "variant": {
        const chosen = caseOf(node, frame.known[node.tag.index]);
        return this.#value(chosen, value, frame);
      }
      case "optional":
        if (frame.known[node.flag.index]) {
          return this.#value(node.item, value, frame);
        }
        if (value === undefined) return void this.#take(0);
        throw new Fault(`it is given, but ${quote(node.flag.name)} is not set`);
      case "checksum": {
        const offset = this.claim(node.size.min, node.stored);
        const write = () =>
          writeChecksum(node, this.bytes, frame.start, offset);
        frame.checksums.push({ name: frame.member.name, offset, write });
      }
    }
  }

  #item(key: Key, node: Node, value: unknown, frame: Frame): void {
    const offset = this.position;
    try {
      this.#value(node, value, frame);
    } catch (error) {
      throw within(error, key, offset);
    }
  }

  /** Takes bits for a field, unless its order would put them on the last one's. */
  protected claim(bits: number, { lsb }: { lsb: boolean }): number {
    if (bits === 0) return this.#take(0);
    if (lsb !== this.#lastLsb && byteIndex(this.position) === this.#lastByte) {
      throw new Fault(
        "its bit order differs from the field before it in the same byte",
      );
    }
    this.#lastByte = byteIndex(this.position + bits - 1);
    this.#lastLsb = lsb;
    return this.#take(bits);
  }

  /** Makes room for the next bits, moves past them and returns their offset. */
  #take(bits: number): number {
    const offset = this.position;
    this.position += bits;
    this.bytes = withRoom(this.bytes, this.position);
    return offset;
  }
}

/** Reads a field of a value, but never one that every object inherits. */
export function getField(record: Fields, name: string): unknown {
  const inherited = name in Object.prototype && !Object.hasOwn(record, name);
  return inherited ? undefined : record[name];
}

/** The raw bits of a count. One that nothing used keeps the value it was given. */
export function countRaw(
  node: ScalarNode,
  length: unknown,
  given: unknown,
): number | bigint {
  if (length !== undefined) return countToRaw(node, length as number);
  return given === undefined ? 0 : node.codec.encode(given);
}

/** The value as a decoder will see it: rounded, named or trimmed. */
export function asDecoded(
  node: Node,
  value: unknown,
  bytes: Uint8Array,
  offset: number,
): unknown {
  if (node.kind === "scalar") {
    return decodeAgain(node, node.codec.encode(value));
  }
  const { read, toUnits, lsb } = node as RunNode;
  return read(bytes, offset, toUnits(value).length, lsb);
}

function settleCount(count: Quantity, length: number, frame: Frame): void {
  if (count === "rest") return;
  const isFixed = typeof count === "number";
  const expected = isFixed
    ? count
    : toCount(frame.known[count.index] ??= length);
  if (length === expected) return;
  const source = isFixed ? "" : ` to agree with ${quote(count.name)}`;
  throw new Fault(`its length is ${length}, but must be ${expected}${source}`);
}

function finish({ name, offset, write }: Deferred): void {
  try {
    write();
  } catch (error) {
    throw within(error, name, offset);
  }
}

/** Builds the node of a layout from its declared fields. */
import { quote, show } from "../../_internal/show.ts";
import { declarationOf, type Member, type Use } from "../fields/_node.ts";
import { Struct } from "./_struct.ts";

export function buildStruct(fields: object, lsb: boolean): Struct {
  if (typeof fields !== "object" || fields === null) {
    throw new TypeError(`Cannot use ${show(fields)} as the fields of a layout`);
  }
  const members = new Map<string, Member>();
  const find = (name: string, use: Use) => findIn(members, name, use);
  for (const [name, field] of Object.entries(fields)) {
    try {
      if (/^(0|[1-9]\d*)$/.test(name)) {
        throw new TypeError("JavaScript reorders integer-like names");
      }
      const { at, build } = declarationOf(field);
      const node = build({ name, lsb, find });
      members.set(name, {
        name,
        node,
        at,
        tail: 0,
        counts: false,
        selects: false,
      });
    } catch (error) {
      throw naming(name, error as Error);
    }
  }
  const list = [...members.values()];
  list.forEach(reserveTail);
  return new Struct(list);
}

function naming(name: string, error: Error): Error {
  const Class = error instanceof RangeError ? RangeError : TypeError;
  return new Class(`Cannot declare ${quote(name)}: ${error.message}`);
}

function findIn(members: Map<string, Member>, name: string, use: Use): Member {
  const member = members.get(name);
  if (!member) {
    throw new TypeError(`${show(name)} is not an earlier field of its layout`);
  }
  if (!member.node.uses?.includes(use)) {
    throw new TypeError(`${quote(name)} cannot be a ${use}`);
  }
  member[use === "count" ? "counts" : "selects"] = true;
  return member;
}

/** Makes a `rest` stop short of the fields that follow it, such as a CRC. */
function reserveTail(member: Member, index: number, members: Member[]): void {
  if (!member.node.size.greedy) return;
  for (const { name, at, node: { size } } of members.slice(index + 1)) {
    if (at !== undefined) return;
    if (size.step !== 0) {
      const reason = "a field after { rest: true } needs a fixed width";
      throw naming(name, new TypeError(reason));
    }
    member.tail += size.min;
  }
}

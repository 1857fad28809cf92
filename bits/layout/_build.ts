/** Builds the node of a layout from its declared fields. */
import { quote, show } from "../../_internal/show.ts";
import { declarationOf, type Member, type Use } from "../fields/_node.ts";
import { isFilledCount } from "./_filling.ts";
import { Struct } from "./_struct.ts";

export function buildStruct(fields: object, lsb: boolean): Struct {
  if (typeof fields !== "object" || fields === null) {
    throw new TypeError(`Cannot use ${show(fields)} as the fields of a layout`);
  }
  const members = new Map<string, Member>();
  const names = Object.keys(fields);
  const bounded = new Set<number>();
  const find = (name: string, use: Use) => findIn(members, name, use);
  const bound = (name: string) => {
    const index = names.indexOf(name);
    if (index < 0) {
      throw new TypeError(`${show(name)} is not a field of its layout`);
    }
    bounded.add(index);
    return index;
  };
  for (const [name, field] of Object.entries(fields)) {
    try {
      checkName(name);
      const { at, build } = declarationOf(field);
      const index = members.size;
      const node = build({ name, index, names, lsb, find, bound });
      const roles = { counts: false, selects: false, bounds: false };
      members.set(name, { name, index, node, at, tail: 0, ...roles });
    } catch (error) {
      throw naming(name, error as Error);
    }
  }
  const list = [...members.values()];
  for (const index of bounded) list[index]!.bounds = true;
  findTails(list);
  return new Struct(list, lsb);
}

export function checkName(name: string): void {
  if (!/^(0|[1-9]\d*)$/.test(name)) return;
  throw new TypeError("JavaScript reorders integer-like names");
}

export function naming(name: string, error: Error): Error {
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

/** Adds up what follows each member, so that a `rest` stops short of it. */
function findTails(members: Member[]): void {
  let tail = 0;
  let varying: string | undefined;
  let placed: string | undefined;
  for (const member of members.toReversed()) {
    const { name, at, node: { size } } = member;
    if (size.greedy && varying !== undefined) {
      const reason = "a field after { rest: true } needs a fixed width";
      throw naming(varying, new TypeError(reason));
    }
    if (size.step !== 0 && isFilledCount(member) && placed !== undefined) {
      const reason = `a field after a varint that counts takes no "at"`;
      throw naming(placed, new TypeError(reason));
    }
    member.tail = tail;
    tail += size.min;
    if (size.step !== 0) varying = name;
    if (at !== undefined) [tail, varying, placed] = [0, undefined, name];
  }
}

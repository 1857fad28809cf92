/** Builds the node of a layout from its declared fields. */
import { formBatches } from "./_batch.ts";
import { checkInteger } from "./_checks.ts";
import type { Codec } from "./_codecs.ts";
import { declarationOf, type Site } from "./_declare.ts";
import type { Member, StructNode } from "./_nodes.ts";
import { quote, show } from "../_internal/show.ts";
import { fixed, overlay, sequence, type Size } from "./_size.ts";

const INTEGERS: Codec["type"][] = ["integer", "big", "constant"];

/** The scalars that can serve each use. Text can be a tag too. */
const USABLE = {
  count: INTEGERS,
  flag: [...INTEGERS, "flag"],
  tag: [...INTEGERS, "flag", "enumeration"],
};

export function buildStruct(fields: object, lsb: boolean): StructNode {
  if (typeof fields !== "object" || fields === null) {
    throw new TypeError(`Cannot use ${show(fields)} as the fields of a layout`);
  }
  const members = new Map<string, Member>();
  const site: Site = { lsb, find: (name, use) => find(members, name, use) };
  for (const [name, field] of Object.entries(fields)) {
    try {
      if (/^(0|[1-9]\d*)$/.test(name)) {
        throw new TypeError("JavaScript reorders integer-like names");
      }
      const { at, build } = declarationOf(field);
      members.set(name, {
        name,
        index: members.size,
        node: build(site),
        at,
        batch: undefined,
        reserved: 0,
        counts: false,
        selects: false,
      });
    } catch (error) {
      throw naming(name, error as Error);
    }
  }
  const list = [...members.values()];
  list.forEach(reserveTail);
  formBatches(list);
  const size = sizeOf(list);
  checkInteger("the bits of a layout", size.min);
  return { kind: "struct", size, members: list, Blank: blankClass() };
}

/** Unlike `{}`, these objects have their own shapes in V8, with room to grow. */
function blankClass(): StructNode["Blank"] {
  function Blank() {}
  Blank.prototype = Object.prototype;
  return Blank as unknown as StructNode["Blank"];
}

function naming(name: string, error: Error): Error {
  const Class = error instanceof RangeError ? RangeError : TypeError;
  return new Class(`Cannot declare ${quote(name)}: ${error.message}`);
}

function find(
  members: Map<string, Member>,
  name: string,
  use: keyof typeof USABLE,
): Member {
  const member = members.get(name);
  if (!member) {
    throw new TypeError(`${show(name)} is not an earlier field of its layout`);
  }
  const { node } = member;
  const usable = node.kind === "scalar"
    ? USABLE[use].includes(node.codec.type)
    : use === "tag" && node.kind === "run" && node.isText;
  if (!usable) throw new TypeError(`${quote(name)} cannot be a ${use}`);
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
    member.reserved += size.min;
  }
}

/** A layout ends where its furthest field does. */
function sizeOf(members: Member[]): Size {
  let extent: Size | undefined;
  let end = fixed(0);
  for (const { at, node } of members) {
    if (at !== undefined) {
      extent = extent ? overlay(extent, end) : end;
      end = fixed(at);
    }
    end = sequence(end, node.size);
  }
  return extent ? overlay(extent, end) : end;
}

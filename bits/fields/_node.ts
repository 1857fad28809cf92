/** What every kind of field does, and how the `Field` of a user becomes one. */
import { show } from "../../_internal/show.ts";
import { checkBitOrder, checkInteger } from "../buffer/_checks.ts";
import type { GeneratesDecoder } from "../codegen/_generate_decoder.ts";
import type { GeneratesEncoder } from "../codegen/_generate_encoder.ts";
import type { Decodes } from "../interpreter/_decoder.ts";
import type { Encodes } from "../interpreter/_encoder.ts";
import type { FieldOptions } from "./options.ts";

// What the methods of a node take.
export type { DecoderGenerator, Result } from "../codegen/_generate_decoder.ts";
export type { EncoderGenerator } from "../codegen/_generate_encoder.ts";
export type { Block } from "../codegen/_generator.ts";
export type { Place } from "../codegen/_place.ts";
export type { Decoder, Scope } from "../interpreter/_decoder.ts";
export type { Encoder, Frame } from "../interpreter/_encoder.ts";

/** What a field can be to a later one. */
export type Use = "count" | "tag" | "flag";

/** A field in its place. Each kind is one class. */
export interface Node
  extends Decodes, Encodes, GeneratesDecoder, GeneratesEncoder {
  /** The nodes inside it. */
  parts?: Node[];
  uses?: Use[];
  /** It may decode to no value, and then its layout has no such key. */
  mayBeAbsent?: boolean;
  /** The value that it decodes to where a variant's case has this key. */
  tagValue?(key: string): unknown;
  /** Its value for a count, if that is not the number itself. */
  fromCount?(count: number): unknown;
  isConstant?: boolean;
  /** It is only scalars and padding. */
  isFlat?: boolean;
  /** If it begins with a constant, a 1 for each byte that it can begin with. */
  firstBytes?(): Uint8Array | undefined;
  /** `measure` always checks a checksum in it. */
  checked?: boolean;
  // Ask for these three with `holds()`.
  /** Code of the user's in it sees the message around it. */
  observes?: boolean;
  /** It has a checksum. */
  sums?: boolean;
  /** It has a window that `measure` does not enter. */
  skips?: boolean;
}

/** A node that does not say so itself has what any of its parts has. */
export function holds(
  node: Node,
  trait: "observes" | "sums" | "skips",
): boolean {
  return node[trait] ?? node.parts?.some((part) => holds(part, trait)) ?? false;
}

/** A field of a layout. */
export interface Member {
  name: string;
  index: number;
  node: Node;
  at: number | undefined;
  /** The least bits of the members after it, up to one that has an `at`. */
  tail: number;
  /** A later field takes its count from this one. */
  counts: boolean;
  /** A later variant or optional depends on this one. */
  selects: boolean;
  /** It is a checksum's `from` or `to`. */
  bounds: boolean;
  /** A case of a variant takes its count from this one. */
  countsInCase?: boolean;
}

/** The layout that a field is being placed in. */
export interface Site {
  /** The member that the field is, or is a part of. */
  name: string;
  index: number;
  /** The names of all the members. */
  names: string[];
  lsb: boolean;
  /** The field is in a window that drops zeros before checksums are written. */
  trims?: boolean;
  /** Finds the earlier field that a count, a variant or an optional names. */
  find(name: string, use: Use): Member;
  /** Finds the index of any member, and has its place noted. */
  bound(name: string): number;
}

export interface Declaration {
  at: number | undefined;
  build(site: Site): Node;
}

const declarations = new WeakMap<object, Declaration>();

/** Makes `field` usable in a layout. Its type is the caller's to state. */
export function declare<F>(
  { at }: { at?: number },
  build: Declaration["build"],
  field: object = {},
): F {
  if (at !== undefined) checkInteger("at", at);
  declarations.set(field, { at, build });
  return field as F;
}

export function declarationOf(field: unknown): Declaration {
  const declaration = declarations.get(field as object);
  if (declaration) return declaration;
  throw new TypeError(`expected a field or a layout, got ${show(field)}`);
}

/** Builds the item of an array or an optional, or a case of a variant. */
export function buildItem(field: unknown, site: Site): Node {
  const { at, build } = declarationOf(field);
  if (at === undefined) return build(site);
  throw new TypeError(`an item takes no "at" (give it to the field around it)`);
}

export function isLsb({ bitOrder }: FieldOptions, site: Site): boolean {
  return bitOrder === undefined ? site.lsb : checkBitOrder(bitOrder) === "lsb";
}

/** Ties the opaque `Field` objects that users hold to the nodes they build. */
import { checkBitOrder, checkChoice, checkInteger } from "./_checks.ts";
import type { Codec } from "./_codecs.ts";
import type { Member, Node, ScalarNode } from "./_nodes.ts";
import { show } from "../_internal/show.ts";
import { fixed } from "./_size.ts";
import type { FieldOptions, ScalarFieldOptions } from "./field_options.ts";

/** The layout that a field is being placed in. */
export interface Site {
  lsb: boolean;
  /** Finds the earlier field that a count, a variant or an optional names. */
  find(name: string, use: "count" | "tag" | "flag"): Member;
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

export function buildScalar(
  bits: number,
  codec: Codec,
  options: ScalarFieldOptions,
  site: Site,
): ScalarNode {
  const lsb = isLsb(options, site);
  const natural = lsb ? "little" : "big";
  const { byteOrder = natural } = options;
  checkChoice("byteOrder", byteOrder, ["big", "little"]);
  const swapped = byteOrder !== natural && bits > 8;
  if (swapped && bits % 8 !== 0) {
    throw new RangeError(
      `byteOrder needs whole bytes, not ${bits} bits (try bitOrder instead)`,
    );
  }
  return { kind: "scalar", size: fixed(bits), bits, lsb, swapped, codec };
}

export function declareScalar<F>(
  bits: number,
  codec: Codec,
  options: ScalarFieldOptions,
): F {
  return declare(options, (site) => buildScalar(bits, codec, options, site));
}

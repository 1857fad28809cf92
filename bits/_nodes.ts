/** A declared layout as a tree, which the interpreter and generators walk. */
import type { Batch } from "./_batch.ts";
import type { Codec } from "./_codecs.ts";
import type { BitSum } from "./_crc_engine.ts";
import type { Size } from "./_size.ts";

export type Node =
  | ScalarNode
  | PaddingNode
  | RunNode
  | ArrayNode
  | VariantNode
  | OptionalNode
  | ChecksumNode
  | StructNode;

/** One value in a fixed number of bits. */
export interface ScalarNode {
  kind: "scalar";
  size: Size;
  bits: number;
  lsb: boolean;
  /** Its bytes are in the opposite order to the one its bit order gives. */
  swapped: boolean;
  codec: Codec;
}

export interface PaddingNode {
  kind: "padding";
  size: Size;
  lsb: boolean;
}

/** How many units or items there are: fixed, in a field, or all that remain. */
export type Quantity = number | Member | "rest";

/** Bytes or text: one value made of units of 6, 7 or 8 bits. */
export interface RunNode {
  kind: "run";
  size: Size;
  count: Quantity;
  unit: number;
  lsb: boolean;
  isText: boolean;
  read(bytes: Uint8Array, offset: number, count: number, lsb: boolean): unknown;
  toUnits(value: unknown): Uint8Array;
}

export interface ArrayNode {
  kind: "array";
  size: Size;
  count: Quantity;
  item: Node;
}

export interface VariantNode {
  kind: "variant";
  size: Size;
  tag: Member;
  /** By the tag's decoded value. */
  cases: Map<unknown, Node>;
  otherwise: Node | undefined;
}

export interface OptionalNode {
  kind: "optional";
  size: Size;
  flag: Member;
  item: Node;
}

export interface ChecksumNode {
  kind: "checksum";
  size: Size;
  stored: ScalarNode;
  /** The bit order of the layout that it covers. */
  lsb: boolean;
  sum: BitSum;
}

export interface StructNode {
  kind: "struct";
  size: Size;
  members: Member[];
  /** Makes an empty, plain object for a decoded value. */
  Blank: new () => Fields;
}

export interface Member {
  name: string;
  index: number;
  node: Node;
  at: number | undefined;
  /** The batch that starts with it. */
  batch: Batch | undefined;
  /** The bits that a `rest` inside it leaves for the members after it. */
  reserved: number;
  /** A later field takes its count from this one. */
  counts: boolean;
  /** A later variant or optional depends on this one. */
  selects: boolean;
}

export type Fields = Record<string, unknown>;

/** Whether `encode` works out the member's value from a later field's length. */
export function isFilledCount({ counts, selects, node }: Member): boolean {
  return counts && !selects && (node as ScalarNode).codec.type !== "constant";
}

/** Adds an own property, even one named `__proto__`. */
export function setField(record: Fields, name: string, value: unknown): void {
  if (name !== "__proto__") record[name] = value;
  else {
    const open = { writable: true, enumerable: true, configurable: true };
    Object.defineProperty(record, name, { value, ...open });
  }
}

/** The most items in one array. */
export const MAX_ITEMS = 2 ** 24;

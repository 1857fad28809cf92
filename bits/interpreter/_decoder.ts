/** The interpreter's place in the input. Each kind of field moves it along. */
import { plural } from "../../_internal/show.ts";
import { Fault, type Key, within } from "./_fault.ts";

/** Items of no width that a message may have, beyond one for each bit. */
const FREE_EMPTY_ITEMS = 65_536;

export type Fields = Record<string, unknown>;

/** One layout that is being decoded. */
export interface Scope {
  start: number;
  /** The values so far. */
  fields: Fields;
}

export interface Decodes {
  decode(decoder: Decoder, scope: Scope): unknown;
  /** The bits of a leaf, as `describe` shows them. */
  raw?(bytes: Uint8Array, offset: number, bits: number): string | undefined;
}

export class Decoder {
  readonly bytes: Uint8Array;
  position = 0;
  readonly end: number = 0;
  /** The bits that a `rest` leaves for the fields after it. */
  tail = 0;
  /** Counted over the message, or nested arrays could multiply them. */
  emptyItems = 0;
  /** Whether neighbouring fields may be read in one pass. */
  takesBatches = true;

  constructor(bytes: Uint8Array, position: number, end = bytes.length * 8) {
    this.bytes = bytes;
    this.position = position;
    this.end = end;
    this.emptyItems = this.remaining + FREE_EMPTY_ITEMS;
  }

  get remaining(): number {
    return Math.max(this.end - this.position, 0);
  }

  get rest(): number {
    return Math.max(this.remaining - this.tail, 0);
  }

  /** Decodes a member or an item, which an error will name. */
  part(key: Key, node: Decodes, scope: Scope): unknown {
    const offset = this.position;
    try {
      return this.value(node, scope);
    } catch (error) {
      throw within(error, key, offset);
    }
  }

  value(node: Decodes, scope: Scope): unknown {
    return node.decode(this, scope);
  }

  /** Moves past the next bits, and returns their offset. */
  take(bits: number): number {
    const offset = this.position;
    if (offset + bits > this.end) {
      throw new Fault(
        `needs ${plural(bits, "bit")}, but the input ends at bit ${this.end}`,
      );
    }
    this.position = offset + bits;
    return offset;
  }
}

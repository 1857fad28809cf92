/** The interpreter's place in the input. Each kind of field moves it along. */
import { plural } from "../../_internal/show.ts";
import { byteIndex } from "../buffer/_access.ts";
import { zeroExtended } from "../buffer/_ranges.ts";
import { callUser, type Deferred, Fault, type Key } from "./_fault.ts";
import { type UserFunction, verdictOf, within } from "./_fault.ts";
import type { Fields } from "./_record.ts";

/** Items of no width that a message may have, beyond one for each bit. */
const FREE_EMPTY_ITEMS = 65_536;

/** The most bits that the short windows of one message read as zero. */
export const MAX_ZEROS = 65_536 * 8;

/** One layout that is being decoded. */
export interface Scope {
  start: number;
  /** The values so far. */
  fields: Fields;
  outer: Scope | undefined;
  /** Where a member starts, at twice its index, and next where it ends. */
  bounds: number[];
  /** Checks that wait for the member with the index `last`, or for the end. */
  waiting: (Deferred & { last?: number })[];
}

export interface Decodes {
  decode(decoder: Decoder, scope: Scope): unknown;
  /** The order of its bits, if it has bits of its own. */
  lsb?: boolean;
  /** The bits of a leaf, as `describe` shows them. */
  raw?(bytes: Uint8Array, offset: number, bits: number): string | undefined;
}

/** A field that makes its value from its own bits alone. */
export interface Leaf {
  lsb: boolean;
  read(bytes: Uint8Array, offset: number, bits: number): unknown;
}

/** What the user's functions gave or threw in generated code, latest first. */
export type Log = [outcome: unknown, earlier: Log] | undefined;

export class Decoder {
  readonly bytes: Uint8Array;
  /** The index of the message's first byte. */
  origin = 0;
  position = 0;
  /** Where the input or the window ends. */
  end = 0;
  /** Where the zeros that follow a short window end. Otherwise `end`. */
  limit = 0;
  /** Inside a window, more input would not help. */
  inWindow = false;
  /** The least bits that follow the field, which a `rest` leaves alone. */
  tail = 0;
  // Counted over the message, or nested arrays could multiply them.
  emptyItems = 0;
  zeros = MAX_ZEROS;
  /** Whether windows are left unread where `measure` may do so. */
  skipsWindows = false;
  /** The input is a field just encoded, so what follows it is not there yet. */
  readsBack = false;
  /** Whether neighbouring fields may be read in one pass. */
  takesBatches = true;
  #outcomes: unknown[] | undefined;

  constructor(bytes: Uint8Array, position: number, end = bytes.length * 8) {
    this.bytes = bytes;
    this.origin = byteIndex(position);
    this.position = position;
    this.end = this.limit = end;
    this.emptyItems = this.remaining + FREE_EMPTY_ITEMS;
  }

  get remaining(): number {
    return Math.max(this.limit - this.position, 0);
  }

  get rest(): number {
    return Math.max(this.end - this.position - this.tail, 0);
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

  /** Decodes what another field is stored as, with all its windows. */
  stored(node: Decodes, scope: Scope): unknown {
    const { skipsWindows } = this;
    this.skipsWindows = false;
    const value = node.decode(this, scope);
    this.skipsWindows = skipsWindows;
    return value;
  }

  /** Returns where a field ends, or minus the bit that it needs, or `NaN`. */
  measure(node: Decodes, scope: Scope): number {
    this.skipsWindows = true;
    try {
      node.decode(this, scope);
      return this.position;
    } catch (error) {
      return verdictOf(error);
    }
  }

  /** Another decoder at the same place, which leaves this one where it is. */
  fork(): Decoder {
    const { origin, limit, inWindow, emptyItems, zeros } = this;
    const fork = new Decoder(this.bytes, this.position, this.end);
    return Object.assign(fork, { origin, limit, inWindow, emptyItems, zeros });
  }

  /** Moves past the next bits, and returns their offset. */
  take(bits: number): number {
    const offset = this.position;
    if (offset + bits > this.limit) {
      throw this.cutShort(`needs ${plural(bits, "bit")}`, offset + bits);
    }
    this.position = offset + bits;
    return offset;
  }

  read(leaf: Leaf, bits: number): unknown {
    return readLeaf(leaf, this.bytes, this.take(bits), bits, this.end);
  }

  /** The fault of a field that ends at `end` or later, beyond the input. */
  cutShort(what: string, end: number): Fault {
    const input = this.inWindow ? "its window" : "the input";
    return this.shortage(`${what}, but ${input} ends at bit ${this.end}`, end);
  }

  shortage(reason: string, end: number): Fault {
    const fault = new Fault(reason);
    if (!this.inWindow) fault.needs = Math.max(end + this.tail, this.end + 1);
    return fault;
  }

  /** Takes over from generated code, without running a function again. */
  replay(log: Log): this {
    for (; log; log = log[1]) (this.#outcomes ??= []).push(log[0]);
    return this;
  }

  /** Runs code of the user's, unless generated code has done so. */
  once<T>(action: () => T): T {
    if (!this.#outcomes?.length) return action();
    const outcome = this.#outcomes.pop();
    if (outcome instanceof Fault) throw outcome;
    return outcome as T;
  }

  call(callee: UserFunction, args: unknown[]): unknown {
    return this.once(() => callUser(callee, args));
  }
}

/** Reads a leaf whose bits from `end` on are missing, and count as zero. */
export function readLeaf(
  leaf: Leaf,
  bytes: Uint8Array,
  offset: number,
  bits: number,
  end: number,
): unknown {
  if (offset + bits <= end) return leaf.read(bytes, offset, bits);
  const extended = zeroExtended(bytes, offset, bits, end, leaf.lsb);
  return leaf.read(extended, offset & 7, bits);
}

/** What a function of the user's gets: the fields so far, innermost first. */
export function fieldsOf(scope: Scope | undefined): Fields[] {
  const all = [];
  for (; scope; scope = scope.outer) all.push(scope.fields);
  return all;
}

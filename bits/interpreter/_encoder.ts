/** The interpreter's place in the output. Each kind of field moves it along. */
import { byteCount, byteIndex } from "../buffer/_access.ts";
import { Decoder, type Decodes, type Scope } from "./_decoder.ts";
import { callUser, Fault, type Key, within } from "./_fault.ts";
import { borrow, withRoom } from "./_output.ts";

/** One layout that is being encoded. Its `fields` are as `decode` sees them. */
export interface Frame extends Scope {
  /** Makes a length the value of a count, unless that has one. */
  offer(index: number, length: number): void;
  /** Notes that a count must be given, unless a field works it out. */
  require(index: number): void;
}

export interface Encodes {
  encode(encoder: Encoder, value: unknown, frame: Frame): void;
}

export class Encoder {
  /** Borrowed. The message starts in its first byte. */
  bytes = borrow();
  position: number;
  /** The byte that the last field ended in, and that field's bit order. */
  #lastByte = -1;
  #lastLsb = false;

  readonly call = callUser;

  constructor(position: number) {
    this.position = position;
  }

  /** Encodes a member or an item, which an error will name. */
  part(key: Key, node: Encodes, value: unknown, frame: Frame): void {
    const offset = this.position;
    try {
      node.encode(this, value, frame);
    } catch (error) {
      throw within(error, key, offset);
    }
  }

  /** Encodes a field into bits that were claimed for it before. */
  fill(offset: number, node: Encodes, value: unknown, frame: Frame): void {
    const before = [this.position, this.#lastByte, this.#lastLsb] as const;
    this.seek(offset);
    node.encode(this, value, frame);
    [this.position, this.#lastByte, this.#lastLsb] = before;
  }

  /** Moves all from `offset` on by whole bytes. The gap is left to be filled. */
  insert(offset: number, bits: number): void {
    const [first, end] = [byteIndex(offset), byteCount(this.take(bits))];
    this.bytes.copyWithin(first + bits / 8, first, end);
    this.#lastByte += bits / 8;
  }

  /** What `decode` makes of a field that has been written. */
  readBack(node: Decodes, frame: Frame, start: number, end: number): unknown {
    const decoder = new Decoder(this.bytes, start, end);
    decoder.origin = 0;
    decoder.inWindow = decoder.readsBack = true;
    return node.decode(decoder, frame);
  }

  /** Moves to a place that a field asked for, in whatever bit order. */
  seek(position: number): void {
    this.position = position;
    this.#lastByte = -1;
  }

  /** Takes bits for a field, unless its order would put them on the last one's. */
  claim(bits: number, lsb: boolean): number {
    if (bits === 0) return this.take(0);
    if (lsb !== this.#lastLsb && byteIndex(this.position) === this.#lastByte) {
      throw new Fault(
        "its bit order differs from the field before it in the same byte",
      );
    }
    this.#lastByte = byteIndex(this.position + bits - 1);
    this.#lastLsb = lsb;
    return this.take(bits);
  }

  /** Makes room for the next bits, moves past them and returns their offset. */
  take(bits: number): number {
    const offset = this.position;
    this.position += bits;
    this.bytes = withRoom(this.bytes, this.position);
    return offset;
  }
}

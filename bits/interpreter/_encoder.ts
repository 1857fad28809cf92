/** The interpreter's place in the output. Each kind of field moves it along. */
import { byteIndex } from "../buffer/_access.ts";
import type { Scope } from "./_decoder.ts";
import { Fault, type Key, within } from "./_fault.ts";
import { firstSize, withRoom } from "./_output.ts";
import type { Size } from "./_size.ts";

/** One layout that is being encoded. Its `fields` are as `decode` sees them. */
export interface Frame extends Scope {
  /** What waits until all that it depends on is written. */
  checksums: Deferred[];
}

export type Deferred = [name: string, offset: number, write: () => void];

export interface Encodes {
  encode(encoder: Encoder, value: unknown, frame: Frame): void;
}

export class Encoder {
  bytes: Uint8Array<ArrayBuffer>;
  position: number;
  /** The byte that the last field ended in, and that field's bit order. */
  #lastByte = -1;
  #lastLsb = false;

  constructor({ min, step }: Size, position: number) {
    this.bytes = new Uint8Array(firstSize(position + min, step === 0));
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

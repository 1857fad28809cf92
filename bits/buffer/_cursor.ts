/** What a reader and a writer have in common. */
import { checkBytes, checkChoice, checkInteger } from "./_checks.ts";
import { BitBuffer } from "./bit_buffer.ts";
import type { BitOrder } from "./bit_order.ts";

/** Options for {@linkcode BitReader} and {@linkcode BitWriter}. */
export interface BitCursorOptions {
  /**
   * How bits are numbered. A `BitBuffer` brings its own.
   *
   * @default {"msb"}
   */
  bitOrder?: BitOrder;
  /**
   * The bit to start at.
   *
   * @default {0}
   */
  position?: number;
}

/** The buffer for a cursor to move over. It borrows an array. */
export function bufferOver(
  data: BitBuffer | Uint8Array,
  bitOrder: BitOrder | undefined,
): BitBuffer {
  if (!(data instanceof BitBuffer)) {
    checkBytes("a cursor's data", data);
    return new BitBuffer(data, { copy: false, bitOrder });
  }
  if (bitOrder !== undefined) {
    checkChoice("the bitOrder of this buffer", bitOrder, [data.bitOrder]);
  }
  return data;
}

/** The number of bits from `position` to the next multiple of `boundary`. */
export function distanceTo(boundary: number, position: number): number {
  checkInteger("a boundary", boundary, 1);
  return (boundary - position % boundary) % boundary;
}

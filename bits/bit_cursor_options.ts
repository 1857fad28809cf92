import type { BitOrder } from "./bit_order.ts";

/** Options for {@linkcode BitReader} and {@linkcode BitWriter}. */
export interface BitCursorOptions {
  /** How bits are numbered. Default `"msb"`; a `BitBuffer` brings its own. */
  bitOrder?: BitOrder;
  /** The bit to start at. Default 0. */
  position?: number;
}

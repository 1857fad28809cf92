import type { BitOrder } from "./bit_order.ts";

/** Options for {@linkcode BitBuffer}. */
export interface BitBufferOptions {
  /** `false` works on the caller's memory, which never grows. Default `true`. */
  copy?: boolean;
  /** With `"dynamic"`, the default, a write past the end grows the buffer. */
  growth?: "dynamic" | "fixed";
  /** The largest size in bytes: 256 MiB unless set, `Infinity` allowed. */
  maxSize?: number;
  /** How bits are numbered. Default `"msb"`. */
  bitOrder?: BitOrder;
}

/** Options for {@linkcode BitBuffer.pack}. */
export interface PackOptions {
  /** Where the field starts in the buffer. */
  offset: number;
  /** How many bits to take from the source. */
  bits: number;
  /** The width of the field, whose high bits become zero. Default `bits`. */
  width?: number;
  /** The end of the source to take from. Default: its low-order end. */
  from?: "start" | "end";
}

/** Options for {@linkcode BitBuffer.unpack}. */
export interface UnpackOptions {
  /** Where the bits start in the buffer. */
  offset: number;
  /** How many bits to copy. */
  bits: number;
  /** The end of the target to put them at. Default: its low-order end. */
  to?: "start" | "end";
}

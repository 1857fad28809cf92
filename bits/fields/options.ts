import type { BitOrder } from "../buffer/bit_order.ts";

/** The option that every field takes. */
export interface PlacementOptions {
  /** A bit position from the start of its layout. The next field follows it. */
  at?: number;
}

/** Options for a field that reads bits itself. */
export interface FieldOptions extends PlacementOptions {
  /**
   * The order that its bits, and `at`, are numbered in.
   *
   * @default the layout's
   */
  bitOrder?: BitOrder;
}

/** Options for a field that holds one integer or float. */
export interface ScalarFieldOptions extends FieldOptions {
  /**
   * For whole bytes.
   *
   * @default `"big"` in `"msb"` order, `"little"` in `"lsb"`
   */
  byteOrder?: "big" | "little";
}

/** Options for a number. Value = raw × scale + offset. */
export interface NumberFieldOptions<T extends number | bigint = number>
  extends ScalarFieldOptions {
  /**
   * What one raw step is worth.
   *
   * @default {1}
   */
  scale?: T;
  /**
   * What a raw zero is worth.
   *
   * @default {0}
   */
  offset?: T;
}

/** Options for text. */
export interface TextFieldOptions extends FieldOptions {
  /**
   * `"utf-8"`, 6-bit `"ais"` or 7-bit `"ascii7"`.
   *
   * @default {"utf-8"}
   */
  encoding?: "utf-8" | "ais" | "ascii7";
  /** Instead of an encoding, 64 or 128 characters in the order of their codes. */
  alphabet?: string;
  /** What fills a short text and is dropped from its end; `null` for nothing. */
  pad?: string | null;
}

/** Options for a checksum. */
export interface ChecksumOptions extends ScalarFieldOptions {
  /**
   * Its width.
   *
   * @default the `width` of the CRC
   */
  bits?: number;
}

/** Options for a variant. */
export interface VariantOptions<Otherwise> extends PlacementOptions {
  /** The field or layout for a tag that no case lists. */
  otherwise?: Otherwise;
}

/** A number, the name of an earlier field, or all the input that remains. */
export type FieldCount = number | string | { rest: true };

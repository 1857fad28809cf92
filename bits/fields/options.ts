import type { BitOrder } from "../buffer/bit_order.ts";
import type { BitReader } from "../buffer/bit_reader.ts";
import type { BitWriter } from "../buffer/bit_writer.ts";
import type { Field } from "./types.ts";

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
   * `"utf-8"`, `"latin1"`, 6-bit `"ais"` or 7-bit `"ascii7"`.
   *
   * @default {"utf-8"}
   */
  encoding?: "utf-8" | "latin1" | "ais" | "ascii7";
  /** Instead of an encoding, 64 or 128 characters in the order of their codes. */
  alphabet?: string;
  /** What fills a short text and is dropped from its end; `null` for nothing. */
  pad?: string | null;
  /** The code that ends a shorter text, as 0 does in C. What follows is ignored. */
  endsAt?: number;
}

/** Options for bytes. */
export interface BytesFieldOptions extends FieldOptions {
  /**
   * With `false`, bytes that start on a byte decode to a view of the input.
   *
   * @default {true}
   */
  copy?: boolean;
}

/** Options for a varint. */
export interface VarintOptions extends FieldOptions {
  /**
   * The most bytes that it may have, up to 10.
   *
   * @default {8}
   */
  maxBytes?: number;
  /**
   * Whether it is signed, with 0, -1, 1, -2 stored as 0, 1, 2, 3.
   *
   * @default {false}
   */
  zigzag?: boolean;
}

/** Options for a window. */
export interface SizedOptions extends PlacementOptions {
  /**
   * Whether to refuse an item that leaves bytes of the window unread.
   *
   * @default {false}
   */
  exact?: boolean;
  /** Reads the bytes that a short window lacks as zero, 64 KiB at most. */
  short?: "zeros";
  /** Makes `encode` drop zeros from the end, down to this many bytes. */
  trim?: number;
}

/** The two functions of `field.map`. */
export interface MapOptions<Stored, Value, Input = Stored>
  extends PlacementOptions {
  /** Converts what the item decodes to. It may throw to refuse the message. */
  decode: (stored: Stored) => Value;
  /** Converts a value to what the item encodes. It may throw to refuse it. */
  encode: (value: Value) => Input;
}

/** The two functions of `field.custom`. */
export interface CustomOptions<Value> extends FieldOptions {
  /** Reads the value, and leaves the reader where the next field starts. */
  read(reader: BitReader): Value;
  /** Writes the value, and leaves the writer where the next field starts. */
  write(writer: BitWriter, value: Value): void;
}

/** Options for a checksum. */
export interface ChecksumOptions extends ScalarFieldOptions {
  /**
   * Its width.
   *
   * @default the `width` of the CRC
   */
  bits?: number;
  /**
   * The first field that it covers.
   *
   * @default the start of its layout
   */
  from?: string;
  /**
   * The last field that it covers. Its own bits count as zero if they are inside.
   *
   * @default all before the checksum, or the last field if `from` is later
   */
  to?: string;
  /** Gives bytes to cover as well, or `undefined` if the message is not valid. */
  extra?: FieldFunction<Uint8Array | readonly number[] | undefined>;
  /** The field of fixed width that stores it, in place of an integer. */
  as?: Field<number>;
}

/** Options for a variant. */
export interface VariantOptions<Otherwise> extends PlacementOptions {
  /** The field or layout for a tag that no case lists. */
  otherwise?: Otherwise;
}

/**
 * Works out a count, a tag or a flag from the fields so far: those of its own
 * layout, and then those of each layout around that. Annotate the parameters to
 * have them checked.
 */
// deno-lint-ignore no-explicit-any
export type FieldFunction<Result> = (...fields: any[]) => Result;

/** A number, the name of an earlier field, or all the input that remains. */
export type FieldCount = number | string | { rest: true };

/** Works out a count from the fields so far. */
export type CountFunction = FieldFunction<number | bigint>;

/** Ends bytes or text at a terminator, in place of a count. */
export interface Terminator {
  /** The terminator: one byte, or a string. */
  until: number | string;
  /**
   * The most bytes before the terminator. With more, the message is invalid.
   *
   * @default {2 ** 26}
   */
  maxBytes?: number;
  /**
   * With `false`, the terminator is left for the next field to read and write.
   *
   * @default {true}
   */
  consume?: boolean;
}

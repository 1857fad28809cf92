import type { BitOrder } from "../buffer/bit_order.ts";
import type { BitReader } from "../buffer/bit_reader.ts";
import type { BitWriter } from "../buffer/bit_writer.ts";
import type { Field } from "../fields/types.ts";

/** Options for {@linkcode layout}. */
export interface LayoutOptions {
  /**
   * How bits are numbered. A nested layout keeps its own.
   *
   * @default {"msb"}
   */
  bitOrder?: BitOrder;
  /**
   * `false` uses the interpreter instead of generated code.
   *
   * @default {true}
   */
  compile?: boolean;
}

/**
 * What {@linkcode Layout.measure} found, in bytes from the offset: the `size`
 * of a whole message, the least size that is worth another try, or no message.
 */
export type Measurement =
  | { size: number; needs?: undefined; invalid?: undefined }
  | { size?: undefined; needs: number; invalid?: undefined }
  | { size?: undefined; needs?: undefined; invalid: true };

/**
 * A message format, which can also be a field of another. Its functions throw
 * {@linkcode LayoutError} for bad data, and then change nothing.
 */
export interface Layout<Value = unknown, Input = Value>
  extends Field<Value, Input> {
  /**
   * Decodes the message at `bitOffset`, and ignores any input after it.
   *
   * @throws {LayoutError} If the message is short or not valid.
   */
  decode(bytes: Uint8Array, bitOffset?: number): Value;
  /**
   * Encodes a message, with its constants, counts and checksums filled in.
   *
   * @throws {LayoutError} If a value is missing or does not fit.
   */
  encode(value: Input): Uint8Array<ArrayBuffer>;
  /**
   * Encodes a message into `target`, and returns its size in bytes. After a
   * throw, the target's bytes from the offset on are unspecified.
   *
   * @param bitOffset A multiple of 8. The default is 0.
   * @throws {LayoutError} If a value is missing or does not fit.
   * @throws {RangeError} If the target has no room for the message.
   */
  encodeInto(value: Input, target: Uint8Array, bitOffset?: number): number;
  /**
   * Tells whether a whole message starts at `bitOffset`, from its constants,
   * counts and checksums. It throws for no content of the bytes.
   *
   * @param bitOffset A multiple of 8. The default is 0.
   * @throws {RangeError} If the offset is not a multiple of 8.
   */
  measure(bytes: Uint8Array, bitOffset?: number): Measurement;
  /**
   * Decodes the message at the reader's position, and moves past it.
   *
   * @throws {LayoutError} If the message is short or not valid.
   */
  read(reader: BitReader): Value;
  /**
   * Encodes a message at the writer's position, and moves past it.
   *
   * @throws {LayoutError} If a value is missing or does not fit.
   * @throws {RangeError} If the buffer cannot grow.
   */
  write(writer: BitWriter, value: Input): void;
  /**
   * Decodes a message into each field's path, position, raw bits and value.
   *
   * @throws {LayoutError} If the message is short or not valid.
   */
  describe(bytes: Uint8Array, bitOffset?: number): LayoutDescription;
}

/** One field of a message, as {@linkcode Layout.describe} reports it. */
export interface FieldDescription {
  /** The field, such as `"points[2].x"`. */
  path: string;
  /** Where it starts, from the start of the bytes. */
  bitOffset: number;
  /** Its width. */
  bits: number;
  /** Its raw value in binary, top bit first; bytes and text unit by unit. */
  raw: string;
  /** Its decoded value, or `undefined` for padding. */
  value: unknown;
}

/** The fields of a message, in the order declared. */
export interface LayoutDescription extends Array<FieldDescription> {
  /** Lays the fields out as a table that is safe to print. */
  toString(): string;
}

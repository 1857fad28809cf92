import { checkBitOrder } from "../buffer/_checks.ts";
import { declare } from "../fields/_node.ts";
import { Describer } from "./_describer.ts";
import type { Shape } from "./_infer.ts";
import { checkInput, Runner } from "./_runner.ts";
import { splicer } from "./_splice.ts";
import { buildStruct } from "./_build.ts";
import type { BitOrder } from "../buffer/bit_order.ts";
import type { BitReader } from "../buffer/bit_reader.ts";
import type { BitWriter } from "../buffer/bit_writer.ts";
import type { LayoutDescription } from "./description.ts";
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

/**
 * Declares a message format: its type, decoder, encoder and dump at once.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Reading = layout({
 *   channel: field.uint(3),
 *   valid: field.flag(),
 *   volts: field.int(12, { scale: 0.25 }),
 * });
 * const reading = { channel: 5, valid: true, volts: -0.5 };
 * assertEquals(Reading.encode(reading), Uint8Array.of(0xbf, 0xfe));
 * assertEquals(Reading.decode(Uint8Array.of(0xbf, 0xfe)), reading);
 * ```
 *
 * @throws {TypeError} If a field names no earlier field, or cannot stand
 * where it does.
 * @throws {RangeError} If a field's option or a variant's case is not valid.
 */
export function layout<Fields extends Record<string, Field>>(
  fields: Fields,
  options: LayoutOptions = {},
): Layout<Shape<Fields, "value">, Shape<Fields, "input">> {
  const lsb = checkBitOrder(options.bitOrder) === "lsb";
  const root = buildStruct(fields, lsb);
  const runner = new Runner(root, options.compile ?? true);
  const functions: Omit<Layout, "~types"> = {
    decode: runner.entry(),
    encode: (value) => runner.encode(value, 0),
    read(reader) {
      const value = runner.decode(reader.buffer.data, reader.position);
      reader.position = runner.end;
      return value;
    },
    write: splicer(root, runner, lsb),
    describe(bytes, bitOffset = 0) {
      checkInput(bytes, bitOffset);
      const describer = new Describer(bytes, bitOffset);
      runner.interpret(describer);
      return describer.description;
    },
  };
  return declare({}, () => root, functions);
}

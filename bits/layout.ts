import { checkBitOrder } from "./_checks.ts";
import { declare } from "./_declare.ts";
import { describe } from "./_describer.ts";
import type { Shape } from "./_infer.ts";
import { checkInput, Runner } from "./_runner.ts";
import { splicer } from "./_splice.ts";
import { buildStruct } from "./_struct.ts";
import type { BitOrder } from "./bit_order.ts";
import type { BitReader } from "./bit_reader.ts";
import type { BitWriter } from "./bit_writer.ts";
import type { LayoutDescription } from "./layout_description.ts";
import type { Field } from "./layout_types.ts";

/** Options for {@linkcode layout}. */
export interface LayoutOptions {
  /** How bits are numbered. Default `"msb"`. A nested layout keeps its own. */
  bitOrder?: BitOrder;
  /** `false` uses the interpreter instead of generated code. Default `true`. */
  compile?: boolean;
}

/**
 * A message format, which can also be a field of another. Its functions throw
 * {@linkcode LayoutError} for bad data, and then change nothing.
 */
export interface Layout<Value = unknown, Input = Value>
  extends Field<Value, Input> {
  /** Decodes the message at `bitOffset`, and ignores any input after it. */
  decode(bytes: Uint8Array, bitOffset?: number): Value;
  /** Encodes a message, with its constants, counts and checksums filled in. */
  encode(value: Input): Uint8Array<ArrayBuffer>;
  /** Decodes the message at the reader's position, and moves past it. */
  read(reader: BitReader): Value;
  /** Encodes a message at the writer's position, and moves past it. */
  write(writer: BitWriter, value: Input): void;
  /** Decodes a message into each field's path, position, raw bits and value. */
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
      return describe(root, bytes, bitOffset);
    },
  };
  return declare({}, () => root, functions);
}

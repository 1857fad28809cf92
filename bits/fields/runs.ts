/** Bytes and text: one value made of units of 6, 7 or 8 bits. */
import { show } from "../../_internal/show.ts";
import { writeUint } from "../buffer/_access.ts";
import { isBytes } from "../buffer/_checks.ts";
import { copyBits, extractBits } from "../buffer/_ranges.ts";
import { Fault } from "../interpreter/_fault.ts";
import { fixed, repeat, type Size } from "../interpreter/_size.ts";
import { charsetOf } from "./_charsets.ts";
import { checkCount, type Count, findCount, readCount } from "./_count.ts";
import { generateCount, generateSettle, settle } from "./_count.ts";
import type * as N from "./_node.ts";
import { declare, isLsb, rawUnits } from "./_node.ts";
import type { CountedBy } from "./_traits.ts";
import type { FieldCount, FieldOptions, TextFieldOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * Bytes, aligned or not. The decoded array is a copy.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Packet = layout({ size: field.uint(8), data: field.bytes("size") });
 * const packet = Packet.encode({ data: Uint8Array.of(7, 8) });
 * assertEquals(packet, Uint8Array.of(2, 7, 8));
 * ```
 *
 * @throws {RangeError} If a numeric count is not a whole number.
 */
export function bytes<const C extends FieldCount>(
  count: C,
  options: FieldOptions = {},
): Field<Uint8Array, Uint8Array, CountedBy<C>> {
  return declareRun(count, options, {
    unit: 8,
    uses: [],
    read: (bytes, offset, size, lsb) =>
      extractBits(bytes, offset, size * 8, lsb),
    toUnits(value) {
      if (isBytes(value)) return value;
      throw new Fault(`expected a Uint8Array, got ${show(value)}`);
    },
  });
}

/**
 * A string of `count` bytes of UTF-8, or of `count` 6- or 7-bit characters.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Ship = layout({ name: field.text(20, { encoding: "ais" }) });
 * const report = Ship.encode({ name: "EVER GIVEN" });
 * assertEquals(report.length, 15);
 * assertEquals(Ship.decode(report).name, "EVER GIVEN");
 * ```
 *
 * @throws {RangeError} If the count, the encoding or `pad` is not valid.
 */
export function text<const C extends FieldCount>(
  count: C,
  options: TextFieldOptions = {},
): Field<string, string, CountedBy<C>> {
  const { unit, read, toUnits } = charsetOf(count, options);
  return declareRun(count, options, {
    unit,
    uses: ["tag"],
    read,
    toUnits(value) {
      if (typeof value === "string") return toUnits(value);
      throw new Fault(`expected a string, got ${show(value)}`);
    },
  });
}

interface Units {
  unit: number;
  uses: N.Use[];
  read(bytes: Uint8Array, offset: number, count: number, lsb: boolean): unknown;
  toUnits(value: unknown): Uint8Array;
}

function declareRun<F>(
  count: FieldCount,
  options: FieldOptions,
  units: Units,
): F {
  checkCount(count);
  return declare(
    options,
    (site) => new Run(findCount(count, site), units, isLsb(options, site)),
  );
}

class Run implements N.Node {
  readonly size: Size;
  readonly uses: N.Use[];

  constructor(
    readonly count: Count,
    readonly units: Units,
    readonly lsb: boolean,
  ) {
    this.size = repeat(fixed(units.unit), count);
    this.uses = units.uses;
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    const { unit, read } = this.units;
    const count = this.count === "rest"
      ? Math.floor(decoder.rest / unit)
      : readCount(this.count, scope);
    return read(decoder.bytes, decoder.take(count * unit), count, this.lsb);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    const units = this.units.toUnits(value);
    settle(this.count, units.length, frame);
    const offset = encoder.claim(units.length * this.units.unit, this.lsb);
    this.write(encoder.bytes, offset, units);
  }

  write(bytes: Uint8Array, offset: number, units: Uint8Array): void {
    const { units: { unit }, lsb } = this;
    if (unit === 8) {
      return copyBits(units, 0, bytes, offset, units.length * 8, lsb);
    }
    for (let i = 0; i < units.length; i++) {
      writeUint(bytes, offset + i * unit, unit, lsb, units[i]!);
    }
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string {
    return rawUnits(bytes, offset, bits, this.lsb, this.units.unit);
  }

  generateDecode(
    generator: N.DecoderGenerator,
    at: N.Place,
    block: N.Block,
  ): N.Result {
    const { source } = generator;
    const { unit, read } = this.units;
    const count = this.count === "rest"
      ? source.variable(`Math.floor(${generator.rest(at.bit)} / ${unit})`)
      : generateCount(this.count, source, block);
    const end = `${at.bit} + ${count} * ${unit}`;
    if (this.size.step !== 0) generator.guard(end);
    const value = source.call(read, "bytes", at.bit, count, `${this.lsb}`);
    return [source.variable(value), at.after(this.size, end, source)];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    draft: N.Draft,
  ) {
    const { source } = generator;
    generator.claim(at, this.lsb);
    const units = source.variable(source.call(this.units.toUnits, value));
    const end = `${at.bit} + ${units}.length * ${this.units.unit}`;
    generateSettle(this.count, `${units}.length`, source, draft);
    if (this.size.step !== 0) generator.guard(end);
    source.add(`${source.method(this, "write", "bytes", at.bit, units)};`);
    return at.after(this.size, end, source);
  }
}

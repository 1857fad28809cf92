/** Bytes and text: one value made of units of 6, 7 or 8 bits. */
import { concat, toBytes } from "../../_internal/bytes.ts";
import { checkBooleans } from "../../_internal/checks.ts";
import { plural, show } from "../../_internal/show.ts";
import { byteIndex, readUint } from "../buffer/_access.ts";
import { checkInteger, isBytes } from "../buffer/_checks.ts";
import { extractBits, viewAt } from "../buffer/_ranges.ts";
import { unsupported } from "../codegen/_source.ts";
import { Fault } from "../interpreter/_fault.ts";
import { fixed, repeat, type Size } from "../interpreter/_size.ts";
import { charsetOf, MAX_UNITS } from "./_charsets.ts";
import { checkCount, Count } from "./_references.ts";
import type * as N from "./_node.ts";
import { declare, isLsb } from "./_node.ts";
import type { CountedBy } from "./_traits.ts";
import { Delimited } from "./_units.ts";
import { generateUnits, rawUnits, writeUnits } from "./_units.ts";
import type {
  BytesFieldOptions,
  CountFunction,
  FieldCount,
  FieldOptions,
} from "./options.ts";
import type { Terminator, TextFieldOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * Bytes, aligned or not. The decoded array is a copy, unless `copy` is false.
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
export function bytes<const C extends FieldCount | CountFunction | Terminator>(
  count: C,
  options: BytesFieldOptions = {},
): Field<Uint8Array, Uint8Array, CountedBy<C>> {
  const { copy = true } = options;
  checkBooleans({ copy });
  return declareRun(count, options, {
    unit: 8,
    isText: false,
    read: (bytes, offset, size, lsb) =>
      copy || (offset & 7) !== 0
        ? extractBits(bytes, offset, size * 8, lsb)
        : viewAt(bytes, byteIndex(offset), size),
    toUnits(value) {
      if (isBytes(value)) return value;
      throw new Fault(`expected a Uint8Array, got ${show(value)}`);
    },
  });
}

/**
 * A string of `count` bytes of UTF-8, or of `count` 6-, 7- or 8-bit
 * characters. It can also run up to a terminator.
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
export function text<const C extends FieldCount | CountFunction | Terminator>(
  count: C,
  options: TextFieldOptions = {},
): Field<string, string, CountedBy<C>> {
  const { unit, read, toUnits } = charsetOf(count, options);
  return declareRun(count, options, {
    unit,
    isText: true,
    read,
    toUnits(value, count) {
      if (typeof value === "string") return toUnits(value, count);
      throw new Fault(`expected a string, got ${show(value)}`);
    },
  });
}

interface Units {
  unit: number;
  isText: boolean;
  read(bytes: Uint8Array, offset: number, count: number, lsb: boolean): unknown;
  /** Text that has a `pad` is filled up to `count`. */
  toUnits(value: unknown, count?: number): Uint8Array;
}

function declareRun<F>(
  count: FieldCount | CountFunction | Terminator,
  options: FieldOptions,
  units: Units,
): F {
  if (typeof count === "object" && count !== null && "until" in count) {
    const { until, maxBytes = MAX_UNITS, consume = true } = count;
    const terminator = terminatorOf(until, units);
    checkInteger("maxBytes", maxBytes);
    checkBooleans({ consume });
    return declare(
      options,
      (site) =>
        new Terminated(
          units,
          terminator,
          maxBytes,
          consume,
          isLsb(options, site),
          site.name,
        ),
    );
  }
  checkCount(count);
  return declare(
    options,
    (site) => new Run(new Count(count, site), units, isLsb(options, site)),
  );
}

function terminatorOf(until: number | string, units: Units): Uint8Array {
  if (units.unit !== 8) {
    throw new RangeError("Cannot use until with 6- or 7-bit text");
  }
  if (typeof until !== "string") {
    return Uint8Array.of(checkInteger("until", until, 0, 255));
  }
  try {
    if (until !== "") {
      return units.isText ? units.toUnits(until) : toBytes(until);
    }
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
  }
  throw new RangeError(
    `Cannot use ${
      show(until)
    } as until: expected a byte, or text in the field's encoding`,
  );
}

/** As many units as a count says. */
class Run implements N.Node {
  readonly size: Size;
  readonly uses: N.Use[];
  readonly observes: boolean | undefined;

  constructor(
    readonly count: Count,
    readonly units: Units,
    readonly lsb: boolean,
  ) {
    this.size = repeat(fixed(units.unit), count);
    this.uses = units.isText ? ["tag"] : [];
    this.observes = count.reference?.observes;
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    const { unit } = this.units;
    return decoder.read(this, this.count.read(decoder, scope, unit) * unit);
  }

  read(bytes: Uint8Array, offset: number, bits: number): unknown {
    return this.units.read(bytes, offset, bits / this.units.unit, this.lsb);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    const { count, lsb, units: { unit, toUnits } } = this;
    let units = toUnits(value, count.fixed);
    const expected = count.settle(units.length, encoder, frame);
    if (this.observes) units = toUnits(value, expected);
    if (units.length !== expected) throw count.mismatch(units.length, expected);
    const offset = encoder.claim(units.length * unit, lsb);
    writeUnits(encoder.bytes, offset, units, unit, lsb);
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string {
    return rawUnits(bytes, offset, bits, this.lsb, this.units.unit);
  }

  generateDecode(
    generator: N.DecoderGenerator,
    place: N.Place,
    block: N.Block,
  ): N.Result {
    const { unit, isText } = this.units;
    const bits = `${
      this.count.generateRead(generator, place, block, unit)
    } * ${unit}`;
    const [at, end] = generator.take(place, this.size, bits);
    // Text is read even so, since it may not be valid.
    const isRead = generator.context.isWanted || isText;
    return [isRead ? generator.read(this, at, bits) : "undefined", end];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    block: N.Block,
  ) {
    const { source } = generator;
    const { count, units: { unit, toUnits } } = this;
    const units = source.variable(
      source.call(toUnits, value, `${count.fixed}`),
    );
    const length = `${units}.length`;
    source.giveUpIf(
      `${length} !== ${count.generateSettle(length, generator, block)}`,
    );
    return generateUnits(generator, at, units, unit, this);
  }
}

/** The bytes up to a terminator. */
class Terminated extends Delimited {
  readonly size: Size;
  readonly uses: N.Use[];
  protected readonly lacks = "needs its terminator";
  protected readonly excess: string;

  constructor(
    readonly units: Units,
    readonly terminator: Uint8Array,
    readonly maxBytes: number,
    readonly consume: boolean,
    readonly lsb: boolean,
    readonly name: string,
  ) {
    super();
    this.size = {
      min: consume ? terminator.length * 8 : 0,
      step: 8,
      greedy: false,
    };
    this.uses = units.isText ? ["tag"] : [];
    this.excess = `it has more than ${
      plural(maxBytes, "byte")
    } before its terminator`;
  }

  width(bytes: Uint8Array, offset: number, end: number): number {
    const { terminator, maxBytes, lsb } = this;
    const there = Math.floor((end - offset) / 8);
    const first = (offset & 7) === 0 ? byteIndex(offset) : -1;
    for (let size = 0; size <= maxBytes; size++) {
      for (let i = size;; i++) {
        if (i - size === terminator.length) return size * 8 + this.size.min;
        if (i >= there) return -1 - size * 8 - this.size.min;
        const byte = first < 0
          ? readUint(bytes, offset + i * 8, 8, lsb)
          : bytes[first + i];
        if (byte !== terminator[i - size]) break;
      }
    }
    return NaN;
  }

  read(bytes: Uint8Array, offset: number, bits: number): unknown {
    return this.units.read(bytes, offset, (bits - this.size.min) / 8, this.lsb);
  }

  override encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    const offset = encoder.position;
    super.encode(encoder, value, frame);
    if (this.consume) return;
    const bits = encoder.position - offset;
    const run = (offset: number) => {
      const width = this.width(encoder.bytes, offset, encoder.position);
      // The terminator may also come after the end of this layout.
      if (width === bits || width < 0 && -1 - width <= bits) return;
      throw new Fault("the field after it does not begin with its terminator");
    };
    frame.waiting.push({ name: this.name, offset, run });
  }

  override generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
  ) {
    return this.consume
      ? super.generateEncode(generator, value, at)
      : unsupported();
  }

  toUnits(value: unknown): Uint8Array {
    const units = this.units.toUnits(value);
    if (units.length > this.maxBytes) throw new Fault(this.excess);
    const all = concat([units, this.terminator]);
    const size = (this.width(all, 0, all.length * 8) - this.size.min) / 8;
    if (size === units.length) return this.consume ? all : units;
    throw new Fault(
      `it would end at byte ${size}, where it has its terminator`,
    );
  }
}

/** What the fields that are a row of bits, bytes or characters are made of. */
import { readBigUint, writeUint } from "../buffer/_access.ts";
import { copyBits, zeroExtended } from "../buffer/_ranges.ts";
import { Fault } from "../interpreter/_fault.ts";
import type { Size } from "../interpreter/_size.ts";
import type * as N from "./_node.ts";

export function writeUnits(
  bytes: Uint8Array,
  offset: number,
  units: ArrayLike<number>,
  unit: number,
  lsb: boolean,
): void {
  if (unit === 8 && units instanceof Uint8Array) {
    return copyBits(units, 0, bytes, offset, units.length * 8, lsb);
  }
  for (let i = 0; i < units.length; i++) {
    writeUint(bytes, offset + i * unit, unit, lsb, units[i]!);
  }
}

/** Adds the code that writes the units in a variable. */
export function generateUnits(
  generator: N.EncoderGenerator,
  at: N.Place,
  units: string,
  unit: number,
  { size, lsb }: { size: Size; lsb: boolean },
): N.Place {
  const { source } = generator;
  const end = `${at.bit} + ${units}.length * ${unit}`;
  generator.claim(at, lsb);
  if (size.step !== 0) generator.guard(end);
  source.add(
    `${source.call(writeUnits, "bytes", at.bit, units, unit, `${lsb}`)};`,
  );
  return at.after(size, end, source);
}

/** The most raw bits that are spelled out for one field. */
const MAX_RAW_BITS = 4096;

/** Spells bits out in binary, unit by unit. */
export function rawUnits(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
  unit = MAX_RAW_BITS,
): string {
  const units = [];
  for (let done = 0; done < bits; done += unit) {
    if (done >= MAX_RAW_BITS) return `${units.join(" ")} …`;
    const width = Math.min(unit, bits - done);
    const raw = readBigUint(bytes, offset + done, width, lsb);
    units.push(raw.toString(2).padStart(width, "0"));
  }
  return units.join(" ");
}

/** Enough of the zeros after a short window to hold any terminator of zeros. */
const LOOK_AHEAD = 1024 * 8;

/** A row of bytes that itself says where it ends. */
export abstract class Delimited implements N.Node {
  abstract readonly size: Size;
  abstract readonly lsb: boolean;
  /** What an error says if the input ends first, and if the field is too long. */
  protected abstract readonly lacks: string;
  protected abstract readonly excess: string;

  /**
   * Its width, or `NaN` if it is too long. If it does not end before `end`, the
   * least width that it can have, as `-1 - width`.
   */
  abstract width(bytes: Uint8Array, offset: number, end: number): number;
  abstract read(bytes: Uint8Array, offset: number, bits: number): unknown;
  /** All its bytes for a value. */
  abstract toUnits(value: unknown): ArrayLike<number>;

  decode(decoder: N.Decoder): unknown {
    const { bytes, position, end, limit } = decoder;
    let bits = this.width(bytes, position, end);
    if (bits < 0 && limit > end) {
      const seen = Math.min(
        decoder.remaining,
        Math.max(end - position, 0) + LOOK_AHEAD,
      );
      const extended = zeroExtended(bytes, position, seen, end, this.lsb);
      bits = this.width(extended, position & 7, (position & 7) + seen);
    }
    // What was just encoded lacks a terminator that it leaves to the next field.
    if (bits < 0 && decoder.readsBack) bits = end - position;
    if (bits >= 0) return decoder.read(this, bits);
    if (bits < 0) throw decoder.cutShort(this.lacks, position - 1 - bits);
    throw new Fault(this.excess);
  }

  encode(encoder: N.Encoder, value: unknown, _: N.Frame): void {
    const units = this.toUnits(value);
    const offset = encoder.claim(units.length * 8, this.lsb);
    writeUnits(encoder.bytes, offset, units, 8, this.lsb);
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string {
    return rawUnits(bytes, offset, bits, this.lsb, 8);
  }

  generateDecode(generator: N.DecoderGenerator, at: N.Place): N.Result {
    const { source, context } = generator;
    const bits = source.variable(
      source.method(this, "width", "bytes", at.bit, context.end),
    );
    if (generator.isShort) source.giveUpIf(`${bits} < 0`);
    generator.shortIf(`${bits} < 0`, `${at.bit} - 1 - ${bits}`);
    generator.rejectIf(`!(${bits} >= 0)`);
    const value = generator.read(this, at, bits);
    return [value, at.after(this.size, `${at.bit} + ${bits}`, source)];
  }

  generateEncode(generator: N.EncoderGenerator, value: string, at: N.Place) {
    const { source } = generator;
    const units = source.variable(source.method(this, "toUnits", value));
    return generateUnits(generator, at, units, 8, this);
  }
}

/** Bits that are skipped, and left zero. */
export class Padding implements N.Node {
  readonly mayBeAbsent = true;
  readonly isFlat = true;

  constructor(readonly size: Size, readonly lsb: boolean) {}

  decode(decoder: N.Decoder): void {
    decoder.take(this.size.min);
  }

  encode(encoder: N.Encoder): void {
    encoder.take(this.size.min);
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string {
    return rawUnits(bytes, offset, bits, this.lsb);
  }

  generateDecode(generator: N.DecoderGenerator, at: N.Place): N.Result {
    const { min } = this.size;
    return ["undefined", generator.secure(at, min).plus(min)];
  }

  generateEncode(_: unknown, _value: string, at: N.Place): N.Place {
    return at.plus(this.size.min);
  }
}

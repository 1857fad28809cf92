/** Writes and shows a row of units, such as bytes or characters. */
import { readBigUint, writeUint } from "../buffer/_access.ts";
import { copyBits } from "../buffer/_ranges.ts";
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

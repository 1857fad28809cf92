/** Converts between numbers and the bits of IEEE 754 binary16, 32 and 64. */
import { checkChoice } from "./_checks.ts";

const scratch = new DataView(new ArrayBuffer(8));

/** The least magnitudes that round to infinity. */
const OVERFLOW = { 16: 65520, 32: 2 ** 128 - 2 ** 103, 64: Infinity };

const HALF_SIGN = 0x8000;
const HALF_INFINITY = 0x7c00;
const HALF_NAN = 0x7e00;

export function checkFloatBits(bits: number): void {
  checkChoice("the bits of a float", bits, [16, 32, 64]);
}

export function overflows(value: number, bits: 16 | 32 | 64): boolean {
  return Math.abs(value) >= OVERFLOW[bits];
}

/** `raw` is a bigint for 64 bits, and a number otherwise. */
export function floatFromBits(raw: number | bigint, bits: number): number {
  if (typeof raw === "bigint") {
    scratch.setBigUint64(0, raw);
    return scratch.getFloat64(0);
  }
  if (bits === 16) return halfFromBits(raw);
  scratch.setUint32(0, raw);
  return scratch.getFloat32(0);
}

export function floatToBits(value: number, bits: number): number | bigint {
  if (bits === 16) return halfToBits(value);
  if (bits === 32) {
    scratch.setFloat32(0, value);
    return scratch.getUint32(0);
  }
  scratch.setFloat64(0, value);
  return scratch.getBigUint64(0);
}

// Node 20 has no Float16Array or DataView.getFloat16.
function halfFromBits(raw: number): number {
  const sign = raw & HALF_SIGN ? -1 : 1;
  const exponent = raw >> 10 & 0x1f;
  const fraction = raw & 0x3ff;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  if (exponent === 0) return sign * fraction / 2 ** 24;
  return sign * (0x400 + fraction) * (1 << exponent) / 2 ** 25;
}

function halfToBits(value: number): number {
  if (Number.isNaN(value)) return HALF_NAN;
  scratch.setFloat64(0, value);
  const top = scratch.getUint16(0);
  const sign = top & HALF_SIGN;
  const magnitude = Math.abs(value);
  if (overflows(value, 16)) return sign | HALF_INFINITY;
  // Subnormals share the spacing of the lowest exponent.
  const exponent = Math.max((top >> 4 & 0x7ff) - 1023 + 15, 1);
  const steps = magnitude * 2 ** 25 / (1 << exponent);
  // Adding 2^52 rounds to an integer, ties to even. A carry raises the exponent.
  return sign | (exponent - 1 << 10) + (steps + 2 ** 52 - 2 ** 52);
}

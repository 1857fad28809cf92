/**
 * Reads and writes unsigned fields at any bit offset. Callers check the bounds.
 * The bytes are indexed directly, since a DataView costs more to make than a
 * whole record does to decode.
 */
import { POWERS } from "./_checks.ts";

const WORD = 2 ** 32;
const scratch = new DataView(new ArrayBuffer(8));

/** The byte that holds a bit. `offset & 7` is exact at any size; `>>` is not. */
export function byteIndex(offset: number): number {
  return offset <= 0x7fffffff ? offset >> 3 : Math.floor(offset / 8);
}

/** The number of bytes that hold this many bits. */
export function byteCount(bits: number): number {
  return byteIndex(bits + 7);
}

/** Reads 1 to 32 bits. */
function readWord(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
): number {
  const index = byteIndex(offset);
  const skip = offset & 7;
  const span = skip + bits;
  // Only the bytes that the field lies in, as a load costs more than a branch.
  const a = bytes[index]!;
  const b = span > 8 ? bytes[index + 1]! : 0;
  const c = span > 16 ? bytes[index + 2]! : 0;
  const d = span > 24 ? bytes[index + 3]! : 0;
  const e = span > 32 ? bytes[index + 4]! : 0;
  const spare = 32 - bits;
  const top = lsb
    ? ((a | b << 8 | c << 16 | d << 24) >>> skip | e << 24 << 8 - skip) << spare
    : (a << 24 | b << 16 | c << 8 | d) << skip | e >>> 8 - skip;
  return top >>> spare;
}

/** Writes the low 1 to 32 bits of `value`, touching only the field's bytes. */
function writeWord(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
  value: number,
): void {
  const first = byteIndex(offset);
  const skip = offset & 7;
  const span = skip + bits - 1 >> 3;
  // Both orders fill from the byte with the field's lowest bit.
  const step = lsb ? 1 : -1;
  const shift = lsb ? skip : -(skip + bits) & 7;
  let index = lsb ? first : first + span;
  let mask = -1 >>> 32 - bits;
  let rest = value & mask;
  bytes[index] = bytes[index]! & ~(mask << shift) | rest << shift;
  mask >>>= 8 - shift;
  rest >>>= 8 - shift;
  for (; mask !== 0; mask >>>= 8, rest >>>= 8) {
    index += step;
    bytes[index] = bytes[index]! & ~mask | rest;
  }
}

/** Reads 1 to 53 bits. */
export function readUint(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
): number {
  if (bits <= 32) return readWord(bytes, offset, bits, lsb);
  const extra = bits - 32;
  const high = readWord(bytes, lsb ? offset + 32 : offset, extra, lsb);
  return high * WORD + readWord(bytes, lsb ? offset : offset + extra, 32, lsb);
}

/** Writes 1 to 53 bits; a negative value as its two's complement. */
export function writeUint(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
  value: number,
): void {
  if (bits <= 32) return writeWord(bytes, offset, bits, lsb, value);
  const extra = bits - 32;
  const high = Math.floor(value / WORD);
  writeWord(bytes, lsb ? offset + 32 : offset, extra, lsb, high);
  writeWord(bytes, lsb ? offset : offset + extra, 32, lsb, value);
}

/** Reads any number of bits. Halving keeps a long field from costing n². */
export function readBigUint(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
): bigint {
  if (bits <= 32) return BigInt(readWord(bytes, offset, bits, lsb));
  const low = bits <= 64 ? 32 : Math.floor(bits / 2);
  const high = bits - low;
  const highAt = lsb ? offset + low : offset;
  const lowAt = lsb ? offset : offset + high;
  if (bits > 64) {
    return readBigUint(bytes, highAt, high, lsb) << BigInt(low) |
      readBigUint(bytes, lowAt, low, lsb);
  }
  scratch.setUint32(0, readWord(bytes, highAt, high, lsb));
  scratch.setUint32(4, readWord(bytes, lowAt, low, lsb));
  return scratch.getBigUint64(0);
}

/** Writes any number of bits; a negative value as its two's complement. */
export function writeBigUint(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
  value: bigint,
): void {
  const low = bits <= 64 ? Math.min(bits, 32) : Math.floor(bits / 2);
  const high = bits - low;
  const highAt = lsb ? offset + low : offset;
  const lowAt = lsb ? offset : offset + high;
  if (bits > 64) {
    writeBigUint(bytes, highAt, high, lsb, value >> BigInt(low));
    writeBigUint(bytes, lowAt, low, lsb, BigInt.asUintN(low, value));
    return;
  }
  scratch.setBigUint64(0, value);
  if (high > 0) writeWord(bytes, highAt, high, lsb, scratch.getUint32(0));
  writeWord(bytes, lowAt, low, lsb, scratch.getUint32(4));
}

/** Takes 1 to 53 bits as two's complement. */
export function toSigned(raw: number, bits: number): number {
  if (bits <= 32) return raw << 32 - bits >> 32 - bits;
  return raw >= POWERS[bits - 1]! ? raw - POWERS[bits]! : raw;
}

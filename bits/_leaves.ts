/** Reads and writes the leaves of a layout, for interpreter and code alike. */
import { readBigUint, readUint, writeBigUint, writeUint } from "./_access.ts";
import { mismatch, type Raw } from "./_codecs.ts";
import { Fault } from "./_fault.ts";
import type { ChecksumNode, RunNode, ScalarNode } from "./_nodes.ts";
import { copyBits, extractBits } from "./_ranges.ts";
import { show } from "../_internal/show.ts";

export function readRaw(
  node: ScalarNode,
  bytes: Uint8Array,
  offset: number,
): Raw {
  let { lsb } = node;
  // Whole bytes read in the other bit order come out in the other byte order.
  if (node.swapped) {
    if ((offset & 7) !== 0) {
      bytes = extractBits(bytes, offset, node.bits, lsb);
      offset = 0;
    }
    lsb = !lsb;
  }
  return node.codec.wide
    ? readBigUint(bytes, offset, node.bits, lsb)
    : readUint(bytes, offset, node.bits, lsb);
}

export function writeRaw(
  node: ScalarNode,
  bytes: Uint8Array,
  offset: number,
  raw: Raw,
): void {
  const { bits, swapped } = node;
  if (swapped && (offset & 7) !== 0) {
    const aligned = new Uint8Array(bits / 8);
    writeRaw(node, aligned, 0, raw);
    return copyBits(aligned, 0, bytes, offset, bits, node.lsb);
  }
  const lsb = node.lsb !== swapped;
  if (typeof raw === "bigint") writeBigUint(bytes, offset, bits, lsb, raw);
  else writeUint(bytes, offset, bits, lsb, raw);
}

export function writeUnits(
  { unit, lsb }: RunNode,
  bytes: Uint8Array,
  offset: number,
  units: Uint8Array,
): void {
  if (unit === 8) {
    return copyBits(units, 0, bytes, offset, units.length * 8, lsb);
  }
  for (let i = 0; i < units.length; i++) {
    writeUint(bytes, offset + i * unit, unit, lsb, units[i]!);
  }
}

/** Checks the checksum at `offset` of the layout at `start`, and returns it. */
export function verifyChecksum(
  node: ChecksumNode,
  bytes: Uint8Array,
  start: number,
  offset: number,
): Raw {
  const found = readRaw(node.stored, bytes, offset);
  const expected = computeChecksum(node, bytes, start, offset);
  if (found !== expected) throw mismatch(expected, found);
  return found;
}

export function writeChecksum(
  node: ChecksumNode,
  bytes: Uint8Array,
  start: number,
  offset: number,
): void {
  const raw = computeChecksum(node, bytes, start, offset);
  writeRaw(node.stored, bytes, offset, raw);
}

function computeChecksum(
  { stored, sum, lsb }: ChecksumNode,
  bytes: Uint8Array,
  start: number,
  offset: number,
): Raw {
  return stored.codec.encode(sum(bytes, start, offset - start, lsb));
}

/** The count in a field's decoded value, which a scale may have spoiled. */
export function toCount(value: unknown): number {
  const count = Math.round(Number(value));
  if (count >= 0 && isNear(value, count)) return count;
  throw new Fault(`${show(value)} is not a count`);
}

/** The raw bits that store a count exactly. */
export function countToRaw({ codec, bits }: ScalarNode, count: number): Raw {
  const sample = codec.decode(codec.wide ? 0n : 0);
  const raw = codec.encode(typeof sample === "bigint" ? BigInt(count) : count);
  if (isNear(decodeAgain({ codec, bits }, raw), count)) return raw;
  throw new Fault(`its scale cannot give a count of ${count}`);
}

/** A scale such as 1 / 10 leaves a rounding error in a whole number. */
function isNear(value: unknown, count: number): boolean {
  return Math.abs(Number(value) - count) < 1e-6;
}

/** The value that a decoder will see in the bits that `encode` returned. */
export function decodeAgain(
  { codec, bits }: Pick<ScalarNode, "codec" | "bits">,
  raw: Raw,
): unknown {
  if (typeof raw === "bigint") return codec.decode(BigInt.asUintN(bits, raw));
  return codec.decode(raw < 0 ? raw + 2 ** bits : raw);
}

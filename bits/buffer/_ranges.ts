/** Copies and clears runs of bits of any length. Callers check the bounds. */
import { byteCount, byteIndex, readUint, writeUint } from "./_access.ts";

/** Up to this many bytes, a loop is cheaper than making a view for `set()`. */
export const SHORT_RUN = 48;

/** Copies bits as `memmove` does bytes: the two runs may overlap. */
export function moveBits(
  source: Uint8Array,
  from: number,
  target: Uint8Array,
  to: number,
  bits: number,
  lsb: boolean,
): void {
  const size = byteIndex(bits);
  if (((from | to | bits) & 7) === 0 && size > SHORT_RUN) {
    target.set(slice(source, byteIndex(from), size), byteIndex(to));
  } else if (bits > 32 && mayOverlap(source, target)) {
    copyBits(extractBits(source, from, bits, lsb), 0, target, to, bits, lsb);
  } else {
    copyBits(source, from, target, to, bits, lsb);
  }
}

/** Copies bits between arrays that share no memory. */
export function copyBits(
  source: Uint8Array,
  from: number,
  target: Uint8Array,
  to: number,
  bits: number,
  lsb: boolean,
): void {
  const head = bits <= 32 ? bits : -to & 7;
  const size = byteIndex(bits - head);
  const done = head + size * 8;
  if (head > 0) {
    writeUint(target, to, head, lsb, readUint(source, from, head, lsb));
  }
  copyToBytes(source, from + head, target, byteIndex(to + head), size, lsb);
  if (done < bits) {
    const tail = readUint(source, from + done, bits - done, lsb);
    writeUint(target, to + done, bits - done, lsb, tail);
  }
}

/** Returns the bits in a new array, from its start. */
export function extractBits(
  source: Uint8Array,
  from: number,
  bits: number,
  lsb: boolean,
): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(byteCount(bits));
  copyBits(source, from, bytes, 0, bits, lsb);
  return bytes;
}

/**
 * Returns the bits in a new array, from the same bit of its first byte. Those
 * from `end` on are zero.
 */
export function zeroExtended(
  source: Uint8Array,
  from: number,
  bits: number,
  end: number,
  lsb: boolean,
): Uint8Array {
  const bytes = new Uint8Array(byteCount((from & 7) + bits));
  const there = Math.min(end - from, bits);
  if (there > 0) copyBits(source, from, bytes, from & 7, there, lsb);
  return bytes;
}

export function zeroBits(
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
): void {
  if (bits === 0) return;
  const head = Math.min(bits, -offset & 7);
  const tail = bits - head & 7;
  const end = offset + bits;
  if (head > 0) writeUint(bytes, offset, head, lsb, 0);
  bytes.fill(0, byteCount(offset), byteIndex(end));
  if (tail > 0) writeUint(bytes, end - tail, tail, lsb, 0);
}

/** Two SharedArrayBuffer objects can stand for the same memory. */
export function mayOverlap(a: Uint8Array, b: Uint8Array): boolean {
  return a.buffer === b.buffer ||
    !(a.buffer instanceof ArrayBuffer || b.buffer instanceof ArrayBuffer);
}

/** A plain view, which costs less to make than a `subarray`. */
export function viewAt(
  bytes: Uint8Array,
  start: number,
  size: number,
): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, size);
}

function slice(bytes: Uint8Array, start: number, size: number): Uint8Array {
  return size === bytes.length ? bytes : viewAt(bytes, start, size);
}

/** Fills `size` whole bytes of `target`, from any bit of `source`. */
function copyToBytes(
  source: Uint8Array,
  from: number,
  target: Uint8Array,
  start: number,
  size: number,
  lsb: boolean,
): void {
  const first = byteIndex(from);
  const skip = from & 7;
  if (skip === 0) {
    if (size > SHORT_RUN) return target.set(slice(source, first, size), start);
    for (let i = 0; i < size; i++) target[start + i] = source[first + i]!;
    return;
  }
  for (let i = 0; i < size; i++) {
    const a = source[first + i]!;
    const b = source[first + i + 1]!;
    target[start + i] = lsb ? (a | b << 8) >> skip : (a << 8 | b) >> 8 - skip;
  }
}

/**
 * GIF's LZW. Every string of the table has already been written once, so the
 * table holds its offset and length in the output, and a code is a plain copy.
 *
 * @module
 */
import { viewOf } from "../../../_internal/bytes.ts";
import { corrupt } from "../common/pixbuf_error.ts";

const MAX_CODE_BITS = 12;
const TABLE_SIZE = 1 << MAX_CODE_BITS;
/** The output follows a copy of the one-byte strings, to treat all alike. */
const OUTPUT_START = 256;
/** Reads and copies go by whole words, so they may pass the end by this. */
const OVERRUN = 8;
/** A larger work buffer is not kept for the next frame. */
const KEPT_BYTES = 4 << 20;

const table = {
  offsets: new Int32Array(TABLE_SIZE + 1),
  lengths: new Int32Array(TABLE_SIZE + 1),
};
let kept = new Uint8Array();

export interface Indices {
  decoded: Uint8Array;
  /** True if they stop at a code that is not defined. */
  damaged: boolean;
}

/**
 * Decodes up to `count` indices from a minimum code size and its sub-blocks,
 * which may be cut short. The result is valid until the next call.
 */
export function decodeLzw(data: Uint8Array, count: number): Indices {
  const minCodeSize = data[0]!;
  if (minCodeSize < 1 || minCodeSize >= MAX_CODE_BITS) {
    throw corrupt("GIF", `its LZW code size is ${minCodeSize}`);
  }
  // No code is under two bits, or stands for more bytes than there are codes.
  const limit = OUTPUT_START + Math.min(count, data.length * 4 * TABLE_SIZE);
  const codesStart = limit + TABLE_SIZE + OVERRUN;
  const work = workBuffer(codesStart + data.length + OVERRUN);
  const codesEnd = joinSubBlocks(data, work, codesStart);
  for (let literal = 0; literal < 1 << minCodeSize; literal++) {
    work[literal & 255] = table.offsets[literal] = literal & 255;
    table.lengths[literal] = 1;
  }
  const end = expand(viewOf(work), minCodeSize, codesStart, codesEnd, limit);
  const decoded = work.subarray(OUTPUT_START, Math.min(Math.abs(end), limit));
  return { decoded, damaged: end < 0 };
}

function workBuffer(size: number): Uint8Array {
  if (size > KEPT_BYTES) return new Uint8Array(size);
  if (size > kept.length) kept = new Uint8Array(size);
  return kept;
}

/** Copies the sub-blocks to `start` without their sizes, and returns the end. */
function joinSubBlocks(
  data: Uint8Array,
  work: Uint8Array,
  start: number,
): number {
  work.set(data, start);
  let end = start;
  for (let at = 1; at < data.length; at += data[at]! + 1) {
    const size = Math.min(data[at]!, data.length - at - 1);
    work.copyWithin(end, start + at + 1, start + at + 1 + size);
    end += size;
  }
  return end;
}

/**
 * Writes the codes' strings until `limit`. Returns where it stopped, negated if
 * that was at a code that is not defined.
 */
function expand(
  work: DataView,
  minCodeSize: number,
  codesStart: number,
  codesEnd: number,
  limit: number,
): number {
  // Locals that are known to be integers nearly halve the time of this loop.
  const { offsets, lengths } = table;
  minCodeSize |= 0;
  codesEnd |= 0;
  limit |= 0;
  const clearCode = 1 << minCodeSize;
  const endCode = clearCode + 1;
  let codeBits = minCodeSize + 1;
  let lastCode = endCode;
  let byte = codesStart | 0;
  let bit = 0;
  let to = OUTPUT_START;
  while (to < limit) {
    const code = work.getInt32(byte, true) >> bit & (1 << codeBits) - 1;
    bit += codeBits;
    if (byte + (bit + 7 >> 3) > codesEnd) break;
    byte += bit >> 3;
    bit &= 7;
    if (code >> 1 === clearCode >> 1) {
      if (code === endCode) break;
      codeBits = minCodeSize + 1;
      lastCode = endCode;
      continue;
    }
    if (code > lastCode) return -to;

    const from = offsets[code]!;
    const length = lengths[code]!;
    work.setInt32(to, work.getInt32(from, true), true);
    for (let i = 4; i < length; i += 4) {
      work.setInt32(to + i, work.getInt32(from + i, true), true);
    }
    // The newest string ends with the byte that this copy has just begun with.
    if (code === lastCode) work.setUint8(to + length - 1, work.getUint8(to));

    // The next string is this one and the byte that will follow it. A full
    // table stays as it is until a clear code, which an encoder may defer.
    if (lastCode < TABLE_SIZE) {
      offsets[++lastCode] = to;
      lengths[lastCode] = length + 1;
      if (lastCode >> codeBits !== 0 && codeBits < MAX_CODE_BITS) codeBits++;
    }
    to = to + length | 0;
  }
  return to;
}

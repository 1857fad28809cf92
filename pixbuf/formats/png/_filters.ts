/** Undoes the five row filters of PNG. */
import { OPAQUE_BLACK } from "../../picture/_pixels.ts";
import { FILTER_UP } from "../../picture/_png_encoder.ts";
import { corrupt } from "../common/pixbuf_error.ts";

const FILTER_NONE = 0;
const FILTER_SUB = 1;
const FILTER_AVERAGE = 3;
const FILTER_PAETH = 4;

/** Undoes a row's filter in place. `step` is the bytes in a pixel, or 1. */
export function unfilterRow(
  filter: number,
  row: Uint8Array,
  above: Uint8Array,
  step: number,
): void {
  switch (filter) {
    case FILTER_NONE:
      return;
    case FILTER_SUB:
      return undoSub(row, step);
    case FILTER_UP:
      return undoUp(row, above);
    case FILTER_AVERAGE:
      return undoAverage(row, above, step);
    case FILTER_PAETH:
      return undoPaeth(row, above, step);
  }
  throw unknownFilter(filter);
}

function unknownFilter(filter: number): Error {
  return corrupt("PNG", `a row has the unknown filter ${filter}`);
}

// These take one channel at a time, to keep a byte's neighbours in registers.

function undoSub(row: Uint8Array, step: number): void {
  const { length } = row;
  for (let channel = 0; channel < step; channel++) {
    for (let i = channel, left = 0; i < length; i += step) {
      row[i] = left = row[i]! + left & 255;
    }
  }
}

function undoUp(row: Uint8Array, above: Uint8Array): void {
  const { length } = row;
  for (let i = 0; i < length; i++) row[i] = row[i]! + above[i]!;
}

function undoAverage(row: Uint8Array, above: Uint8Array, step: number): void {
  const { length } = row;
  for (let channel = 0; channel < step; channel++) {
    for (let i = channel, left = 0; i < length; i += step) {
      row[i] = left = row[i]! + (left + above[i]! >> 1) & 255;
    }
  }
}

function undoPaeth(row: Uint8Array, above: Uint8Array, step: number): void {
  const { length } = row;
  for (let channel = 0; channel < step; channel++) {
    for (let i = channel, left = 0, corner = 0; i < length; i += step) {
      const up = above[i]!;
      row[i] = left = row[i]! + paeth(left, up, corner) & 255;
      corner = up;
    }
  }
}

/**
 * Which of a, b and c is nearest to a + b - c. It selects by masks, because in
 * a photograph the spec's branches are random.
 */
function paeth(a: number, b: number, c: number): number {
  const swap = (a ^ b) & (a - b) >> 31;
  const low = b ^ swap;
  const high = a ^ swap;
  // High wins if this is at most low, else low if it is at least high, else c.
  const pivot = 3 * c - a - b;
  const lowOrC = low ^ (low ^ c) & (pivot - high) >> 31;
  return high ^ (high ^ lowOrC) & (low - pivot) >> 31;
}

/**
 * Decodes the row whose filter byte is at `at` into `pixels`, which holds the
 * row above. `step` is the bytes in a pixel: 3 or 4. This is the fast path for
 * 8-bit RGB and RGBA, which most PNGs are: it undoes the filter a whole pixel at
 * a time, and so needs no conversion afterwards.
 */
export function decodeTruecolorRow(
  data: DataView,
  at: number,
  step: number,
  pixels: Int32Array,
): void {
  // A word that ends with the pixel can never run off the end of the data.
  const first = at + 1 + step - 4;
  const shift = (4 - step) * 8;
  const alpha = step === 3 ? OPAQUE_BLACK : 0;
  const { length } = pixels;
  const filter = data.getUint8(at);
  if (filter === FILTER_PAETH) return paethPixels(data, first, step, pixels);
  if (filter > FILTER_PAETH) throw unknownFilter(filter);
  // The other filters differ only in which neighbours count, and how much.
  const leftMask = filter === FILTER_SUB || filter === FILTER_AVERAGE ? -1 : 0;
  const upMask = filter === FILTER_UP || filter === FILTER_AVERAGE ? -1 : 0;
  const averages = filter === FILTER_AVERAGE;
  for (let i = 0, from = first | 0, left = 0; i < length; i++, from += step) {
    const a = left & leftMask;
    const b = pixels[i]! & upMask;
    const predicted = averages ? averageOfBytes(a, b) : a | b;
    left = sumOfBytes(data.getInt32(from, true) >> shift, predicted);
    pixels[i] = left | alpha;
  }
}

function paethPixels(
  data: DataView,
  from: number,
  step: number,
  pixels: Int32Array,
): void {
  const shift = (4 - step) * 8;
  const { length } = pixels;
  for (let i = 0, a = 0, c = 0; i < length; i++, from += step) {
    const b = pixels[i]!;
    const predicted = paeth(a & 255, b & 255, c & 255) |
      paeth(a >> 8 & 255, b >> 8 & 255, c >> 8 & 255) << 8 |
      paeth(a >> 16 & 255, b >> 16 & 255, c >> 16 & 255) << 16 |
      (step === 3 ? 0 : paeth(a >>> 24, b >>> 24, c >>> 24) << 24);
    a = sumOfBytes(data.getInt32(from, true) >> shift, predicted);
    pixels[i] = step === 3 ? a | OPAQUE_BLACK : a;
    c = b;
  }
}

/** Four sums modulo 256, with no carry from one byte to the next. */
function sumOfBytes(a: number, b: number): number {
  return (a & 0x7f7f7f7f) + (b & 0x7f7f7f7f) ^ (a ^ b) & ~0x7f7f7f7f;
}

function averageOfBytes(a: number, b: number): number {
  return (a & b) + ((a ^ b) >> 1 & 0x7f7f7f7f) | 0;
}

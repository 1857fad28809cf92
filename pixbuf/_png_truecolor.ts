/**
 * The fast path for 8-bit RGB and RGBA, which most PNGs are: it undoes a row's
 * filter a whole pixel at a time, and so needs no conversion afterwards.
 *
 * @module
 */
import { OPAQUE_BLACK } from "./_pixels.ts";
import {
  FILTER_AVERAGE,
  FILTER_PAETH,
  FILTER_SUB,
  FILTER_UP,
  paeth,
  unknownFilter,
} from "./_png_filter.ts";

/**
 * Decodes the row whose filter byte is at `at` into `pixels`, which holds the
 * row above. `step` is the bytes in a pixel: 3 or 4.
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
  if (filter === FILTER_PAETH) return undoPaeth(data, first, step, pixels);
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

function undoPaeth(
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

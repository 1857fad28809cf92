import { type Area, checkFrameSize, pixelsOf } from "../picture/_pixels.ts";
import {
  chunk,
  compressRows,
  pngFile,
  uint32s,
} from "../picture/_png_encoder.ts";
import type { Pixbuf } from "../picture/pixbuf.ts";
import { framesOf, type FrameSource } from "./reel.ts";

const MAX_UINT16 = 0xffff;
const MAX_UINT31 = 2 ** 31 - 1;
/** APNG_DISPOSE_OP_NONE and APNG_BLEND_OP_SOURCE. */
const KEEP_AND_REPLACE = new Uint8Array(2);

/** Writes the first frame whole, and of each other the rectangle that changes. */
export function encodeApng(animation: FrameSource): Uint8Array<ArrayBuffer> {
  const { width, height, plays } = animation;
  const chunks: Uint8Array[] = [];
  let previous: Pixbuf | undefined;
  let sequence = 0;
  for (const { pixbuf, delay } of framesOf(animation)) {
    checkFrameSize(pixbuf, animation);
    const current = pixbuf.copy();
    const area = previous
      ? changedArea(previous, current)
      : { x: 0, y: 0, width, height };
    const [numerator, denominator] = fractionOf(delay);
    const fields = uint32s(
      sequence++,
      area.width,
      area.height,
      area.x,
      area.y,
      numerator << 16 | denominator,
    );
    const rows = compressRows(
      current.crop(area.x, area.y, area.width, area.height),
    );
    chunks.push(
      chunk("fcTL", fields, KEEP_AND_REPLACE),
      previous ? chunk("fdAT", uint32s(sequence++), rows) : chunk("IDAT", rows),
    );
    previous = current;
  }
  if (!previous) {
    throw new RangeError("Cannot make an APNG: the animation has no frame");
  }
  const times = plays === Infinity
    ? 0
    : Math.min(Math.max(Math.ceil(plays) || 1, 1), MAX_UINT31);
  return pngFile(animation, [
    chunk("acTL", uint32s(chunks.length / 2, times)),
    ...chunks,
  ]);
}

/** A frame cannot be empty, so with no change this is one pixel. */
function changedArea(previous: Pixbuf, current: Pixbuf): Area {
  const [before, after] = [pixelsOf(previous), pixelsOf(current)];
  let left = current.width, right = 0, top = -1, bottom = 0;
  for (let y = 0, at = 0; y < current.height; y++) {
    for (let x = 0; x < current.width; x++, at++) {
      if (before[at] === after[at]) continue;
      left = Math.min(left, x);
      right = Math.max(right, x);
      if (top < 0) top = y;
      bottom = y;
    }
  }
  if (top < 0) return { x: 0, y: 0, width: 1, height: 1 };
  return { x: left, y: top, width: right - left + 1, height: bottom - top + 1 };
}

/** A delay in seconds, as the last convergent whose two parts fit in 16 bits. */
function fractionOf(ms: number): [numerator: number, denominator: number] {
  if (ms > MAX_UINT16 * 1000) {
    throw new RangeError(
      `Cannot make an APNG: a delay of ${ms} ms is over its limit of ${MAX_UINT16} seconds`,
    );
  }
  let [numerator, denominator, lastNumerator, lastDenominator] = [1, 0, 0, 1];
  for (let a = ms, b = 1000; b > 0; [a, b] = [b, a % b]) {
    const term = Math.round((a - a % b) / b);
    const next = [
      term * numerator + lastNumerator,
      term * denominator + lastDenominator,
    ] as const;
    if (Math.max(...next) > MAX_UINT16) break;
    [lastNumerator, lastDenominator] = [numerator, denominator];
    [numerator, denominator] = next;
  }
  return [numerator, denominator];
}

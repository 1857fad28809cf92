import { viewOf } from "../../../_internal/bytes.ts";
import {
  BEYOND_PALETTE,
  OPAQUE_BLACK,
  packedSample,
  pixelsOf,
  rgba,
} from "../../picture/_pixels.ts";
import type { Pixbuf } from "../../picture/pixbuf.ts";

/** How a bitmap's bytes stand for pixels. */
export interface Bitmap {
  depth: number;
  topDown: boolean;
  /** Of red, green, blue and alpha, at 16 and 32 bits a pixel. */
  masks: number[];
  palette: Int32Array;
  warn(message: string): void;
}

const END_OF_LINE = 0;
export const END_OF_BITMAP = 1;
const DELTA = 2;

/** Rows are padded to whole 32-bit words. */
export function strideOf(width: number, depth: number): number {
  return Math.ceil(width * depth / 32) * 4;
}

/** The bytes that follow an escape code of run-length data. */
export function operandSize(code: number, depth: number): number {
  return code < DELTA
    ? 0
    : code === DELTA
    ? 2
    : Math.ceil(code * depth / 16) * 2;
}

/** Draws as many uncompressed rows as `data` holds. */
export function drawRows(
  bitmap: Bitmap,
  data: Uint8Array,
  canvas: Pixbuf,
): void {
  const stride = strideOf(canvas.width, bitmap.depth);
  const pixels = pixelsOf(canvas);
  const colorAt = colorReader(bitmap, data);
  const unpadded = Math.ceil(canvas.width * bitmap.depth / 8);
  for (let line = 0; line * stride + unpadded <= data.length; line++) {
    const start = rowStart(bitmap, canvas, line);
    for (let x = 0; x < canvas.width; x++) {
      pixels[start + x] = colorAt(line * stride, x);
    }
  }
}

/**
 * Draws RLE4 or RLE8. Pixels that it passes over stay transparent. Returns false
 * if the data ends before the picture does.
 */
export function drawRle(
  bitmap: Bitmap,
  data: Uint8Array,
  canvas: Pixbuf,
): boolean {
  const { depth, palette } = bitmap;
  const pixels = pixelsOf(canvas);
  let x = 0;
  let line = 0;
  /** Paints `count` pixels from the samples at `at`, which repeat by `period`. */
  const paint = (at: number, count: number, period: number) => {
    const start = rowStart(bitmap, canvas, line);
    // Encoders may run on into the padding that a row would have.
    if ((x + count) * depth > strideOf(canvas.width, depth) * 8) {
      bitmap.warn("a run reaches past its row, and is cropped");
    }
    for (let i = 0; i < count && x < canvas.width; i++, x++) {
      pixels[start + x] = palette[packedSample(data, at, i % period, depth)] ??
        beyondPalette(bitmap);
    }
  };
  for (let at = 0; at + 2 <= data.length && line < canvas.height;) {
    const count = data[at++]!;
    const code = data[at++]!;
    if (count > 0) {
      paint(at - 1, count, 8 / depth);
    } else if (code === END_OF_LINE) {
      x = 0;
      line++;
    } else if (code === END_OF_BITMAP) {
      return true;
    } else {
      const size = operandSize(code, depth);
      if (at + size > data.length) return false;
      if (code === DELTA) [x, line] = [x + data[at]!, line + data[at + 1]!];
      else paint(at, code, code);
      at += size;
    }
  }
  return line * canvas.width + x >= pixels.length;
}

function beyondPalette(bitmap: Bitmap): number {
  bitmap.warn(BEYOND_PALETTE);
  return OPAQUE_BLACK;
}

function rowStart({ topDown }: Bitmap, canvas: Pixbuf, line: number): number {
  return (topDown ? line : canvas.height - 1 - line) * canvas.width;
}

function colorReader(
  bitmap: Bitmap,
  data: Uint8Array,
): (row: number, x: number) => number {
  const { depth, masks, palette } = bitmap;
  if (depth <= 8) {
    return (row, x) =>
      palette[packedSample(data, row, x, depth)] ?? beyondPalette(bitmap);
  }
  if (depth === 24) {
    return (row, x) => {
      const at = row + x * 3;
      return rgba(data[at + 2]!, data[at + 1]!, data[at]!, 255);
    };
  }
  const view = viewOf(data);
  const [red = 0, green = 0, blue = 0, alpha = 0] = masks;
  return (row, x) => {
    const word = depth === 16
      ? view.getUint16(row + x * 2, true)
      : view.getInt32(row + x * 4, true);
    return rgba(
      channel(word, red),
      channel(word, green),
      channel(word, blue),
      alpha === 0 ? 255 : channel(word, alpha),
    );
  };
}

/** The bits under a mask as a share of the mask, from 0 to 255. */
function channel(word: number, mask: number): number {
  return mask === 0 ? 0 : ((word & mask) >>> 0) * 255 / mask + 0.5 | 0;
}

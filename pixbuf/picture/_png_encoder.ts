import { concat, latin1, viewOf } from "../../_internal/bytes.ts";
import { crc32, deflate } from "../zlib/_zlib.ts";
import type { Picture, Size } from "./_pixels.ts";

export const PNG_SIGNATURE = "\x89PNG\r\n\x1a\n";
export const TRUECOLOR_WITH_ALPHA = 6;
export const FILTER_UP = 2;

export function encodePng(picture: Picture): Uint8Array<ArrayBuffer> {
  return pngFile(picture, [chunk("IDAT", compressRows(picture))]);
}

/** A file of 8-bit RGBA, with these chunks between its first and its last. */
export function pngFile(
  { width, height }: Size,
  chunks: Uint8Array[],
): Uint8Array<ArrayBuffer> {
  const layout = Uint8Array.of(8, TRUECOLOR_WITH_ALPHA, 0, 0, 0);
  return concat([
    latin1(PNG_SIGNATURE),
    chunk("IHDR", uint32s(width, height), layout),
    ...chunks,
    chunk("IEND"),
  ]);
}

/** Stores each row as its difference from the one above. */
export function compressRows({ width, height, data }: Picture): Uint8Array {
  const stride = width * 4;
  const rows = new Uint8Array((stride + 1) * height);
  rows.set(data.subarray(0, stride), 1);
  for (let from = stride, to = stride + 1; to < rows.length;) {
    rows[to++] = FILTER_UP;
    for (const end = from + stride; from < end; from++) {
      rows[to++] = data[from]! - data[from - stride]!;
    }
  }
  return deflate(rows);
}

export function chunk(type: string, ...data: Uint8Array[]): Uint8Array {
  const field = new Uint8Array(4);
  const bytes = concat([field, latin1(type), ...data, field]);
  viewOf(bytes).setUint32(0, bytes.length - 12);
  viewOf(bytes).setUint32(bytes.length - 4, crc32(bytes.subarray(4, -4)));
  return bytes;
}

export function uint32s(...values: number[]): Uint8Array {
  const bytes = new Uint8Array(values.length * 4);
  values.forEach((value, i) => viewOf(bytes).setUint32(i * 4, value));
  return bytes;
}

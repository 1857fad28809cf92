import { crc32, deflateSync } from "node:zlib";
import { concat, latin1, viewOf } from "../../_internal/bytes.ts";
import type { Picture } from "./_pixels.ts";

export const PNG_SIGNATURE = "\x89PNG\r\n\x1a\n";
export const TRUECOLOR_WITH_ALPHA = 6;
export const FILTER_UP = 2;

/** Writes 8-bit RGBA, with each row as its difference from the one above. */
export function encodePng(picture: Picture): Uint8Array<ArrayBuffer> {
  const { width, height, data } = picture;
  const header = new Uint8Array(13);
  viewOf(header).setUint32(0, width);
  viewOf(header).setUint32(4, height);
  header.set([8, TRUECOLOR_WITH_ALPHA], 8);

  const stride = width * 4;
  const rows = new Uint8Array((stride + 1) * height);
  rows.set(data.subarray(0, stride), 1);
  for (let from = stride, to = stride + 1; to < rows.length;) {
    rows[to++] = FILTER_UP;
    for (const end = from + stride; from < end; from++) {
      rows[to++] = data[from]! - data[from - stride]!;
    }
  }
  return concat([
    latin1(PNG_SIGNATURE),
    chunk("IHDR", header),
    chunk("IDAT", deflateSync(rows)),
    chunk("IEND", new Uint8Array()),
  ]);
}

function chunk(type: string, data: Uint8Array): Uint8Array {
  const field = new Uint8Array(4);
  const bytes = concat([field, latin1(type), data, field]);
  viewOf(bytes).setUint32(0, data.length);
  viewOf(bytes).setUint32(bytes.length - 4, crc32(bytes.subarray(4, -4)));
  return bytes;
}

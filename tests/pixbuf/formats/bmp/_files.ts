/** Writes BMP files for the tests. */
import { bytes, type Parts, u16le, u32le } from "../../_bytes.ts";

export interface BmpLayout {
  width: number;
  height: number;
  depth: number;
  compression?: number;
  headerSize?: number;
  masks?: number[];
  /** The red of each palette entry. */
  reds?: number[];
}

export function bmp(
  layout: BmpLayout,
  ...rows: Parts[]
): Uint8Array<ArrayBuffer> {
  const { width, height, depth, headerSize = 40, masks = [], reds = [] } =
    layout;
  const data = bytes(rows);
  const core = headerSize === 12;
  const fields = core ? bytes([width, height, 1, depth].map(u16le)) : bytes(
    [u32le(width), u32le(height), u16le(1), u16le(depth)],
    [layout.compression ?? 0, data.length, 0, 0, reds.length, 0].map(u32le),
    masks.map(u32le),
  );
  const padding = new Uint8Array(Math.max(headerSize - 4 - fields.length, 0));
  const palette = reds.map((red) => core ? [0, 0, red] : [0, 0, red, 0]);
  const info = bytes(u32le(headerSize), fields, padding, palette);
  const start = 14 + info.length;
  return bytes("BM", [start + data.length, 0, start].map(u32le), info, data);
}

import { viewOf } from "../../../_internal/bytes.ts";
import { TRUECOLOR_WITH_ALPHA } from "../../picture/_png_encoder.ts";
import { corrupt } from "../common/pixbuf_error.ts";

export const GREYSCALE = 0;
export const TRUECOLOR = 2;
export const INDEXED = 3;
const GREYSCALE_WITH_ALPHA = 4;

const COLOR_TYPES = new Map([
  [GREYSCALE, { channels: 1, depths: [1, 2, 4, 8, 16] }],
  [TRUECOLOR, { channels: 3, depths: [8, 16] }],
  [INDEXED, { channels: 1, depths: [1, 2, 4, 8] }],
  [GREYSCALE_WITH_ALPHA, { channels: 2, depths: [8, 16] }],
  [TRUECOLOR_WITH_ALPHA, { channels: 4, depths: [8, 16] }],
]);

/** What all the frames of a file share: its IHDR, PLTE and tRNS. */
export interface PngHeader {
  width: number;
  height: number;
  depth: number;
  colorType: number;
  channels: number;
  interlaced: boolean;
  palette?: Uint8Array;
  transparency?: Uint8Array;
  /** Hears of a row with an index that the palette lacks. */
  onBeyondPalette?: () => void;
}

export function readPngHeader(data: Uint8Array): PngHeader {
  const view = viewOf(data);
  const depth = view.getUint8(8);
  const colorType = view.getUint8(9);
  const layout = COLOR_TYPES.get(colorType);
  if (!layout?.depths.includes(depth)) {
    throw corrupt("PNG", `there is no ${depth}-bit colour type ${colorType}`);
  }
  const [compression, filter, interlace] = data.subarray(10);
  if (compression !== 0 || filter !== 0 || interlace! > 1) {
    throw corrupt("PNG", "its compression, filter or interlace is not defined");
  }
  return {
    width: view.getUint32(0),
    height: view.getUint32(4),
    depth,
    colorType,
    channels: layout.channels,
    interlaced: interlace === 1,
  };
}

/** The headers of Windows and OS/2 bitmaps. */
import { viewOf } from "../../../_internal/bytes.ts";
import { OPAQUE_BLACK, rgba } from "../../picture/_pixels.ts";
import { corrupt, loadError } from "../common/pixbuf_error.ts";
import type { Input, Output, PixbufFormat } from "../common/pixbuf_format.ts";
import { type Bitmap, drawRle, drawRows, strideOf } from "./_rows.ts";

const BI_RGB = 0;
const BI_RLE8 = 1;
const BI_RLE4 = 2;
const BI_BITFIELDS = 3;
const BI_ALPHABITFIELDS = 6;
/** The bit depths that each compression allows. */
const DEPTHS = new Map([
  [BI_RGB, [1, 2, 4, 8, 16, 24, 32]],
  [BI_RLE8, [8]],
  [BI_RLE4, [4]],
  [BI_BITFIELDS, [16, 32]],
  [BI_ALPHABITFIELDS, [16, 32]],
]);

const CORE_HEADER_SIZE = 12;
const INFO_HEADER_SIZE = 40;
const V5_HEADER_SIZE = 124;
const OS2_HEADER_SIZES = [16, 64];
const WINDOWS_HEADER_SIZES = [INFO_HEADER_SIZE, 52, 56, 108, V5_HEADER_SIZE];

/** The fields of BITMAPINFOHEADER that matter, from any version of it. */
interface Info {
  size: number;
  width: number;
  /** Negative when the top row comes first. */
  height: number;
  depth: number;
  compression: number;
  imageSize: number;
  colorsUsed: number;
  masks: number[];
}

export const BMP: PixbufFormat = {
  name: "BMP",
  // "BM" alone starts too much text, so this adds the top of the header's size.
  magic: "BM?????????????\0\0\0",
  parse,
};

function* parse(input: Input, output: Output): Generator<void> {
  const file = viewOf(yield* input.read(18));
  const start = file.getUint32(10, true);
  const info = yield* readInfo(input, file.getUint32(14, true));
  const { width, depth, compression } = info;
  const height = Math.abs(info.height);
  checkCompression(info);
  output.setSize(width, height);
  if (start < input.position) {
    throw corrupt("BMP", "its pixels start inside its header");
  }
  const bitmap: Bitmap = {
    depth,
    topDown: info.height < 0,
    masks: channelMasks(info),
    palette: yield* readColors(input, info, start - input.position),
  };
  yield* input.skip(start - input.position);

  const rle = compression === BI_RLE8 || compression === BI_RLE4;
  const size = rle
    ? info.imageSize || file.getUint32(2, true) - start
    : strideOf(width, depth) * height;
  if (size <= 0) throw corrupt("BMP", "the size of its pixels is not given");
  output.addFrame({
    still: true,
    draw(canvas) {
      const data = input.subarray(start, start + size);
      (rle ? drawRle : drawRows)(bitmap, data, canvas);
    },
  });
  yield* input.skip(size, () => output.updateFrame("partial"));
}

function* readInfo(input: Input, size: number): Generator<void, Info> {
  const core = size === CORE_HEADER_SIZE;
  if (!core && ![...OS2_HEADER_SIZES, ...WINDOWS_HEADER_SIZES].includes(size)) {
    throw loadError("BMP", "unsupported", `its header has ${size} bytes`);
  }
  // The fields that a shorter version lacks read as zero.
  const bytes = new Uint8Array(V5_HEADER_SIZE);
  bytes.set(yield* input.read(size - 4), 4);
  const view = viewOf(bytes);
  const compression = view.getUint32(16, true);
  if (size === INFO_HEADER_SIZE) {
    // Here the masks follow the header, just where later versions have them.
    if (compression === BI_BITFIELDS) bytes.set(yield* input.read(12), size);
    if (compression === BI_ALPHABITFIELDS) {
      bytes.set(yield* input.read(16), size);
    }
  }
  return {
    size,
    width: core ? view.getUint16(4, true) : view.getInt32(4, true),
    height: core ? view.getUint16(6, true) : view.getInt32(8, true),
    depth: view.getUint16(core ? 10 : 14, true),
    compression,
    imageSize: view.getUint32(20, true),
    colorsUsed: view.getUint32(32, true),
    masks: [40, 44, 48, 52].map((offset) => view.getUint32(offset, true)),
  };
}

function checkCompression({ size, compression, depth }: Info): void {
  const depths = DEPTHS.get(compression);
  // OS/2 gives the numbers from 3 on to other methods.
  const os2Only = OS2_HEADER_SIZES.includes(size) && compression > BI_RLE4;
  if (!depths || os2Only || depth === 64) {
    const reason =
      `it has compression ${compression} and ${depth} bits a pixel`;
    throw loadError("BMP", "unsupported", reason);
  }
  if (!depths.includes(depth)) {
    throw corrupt("BMP", `compression ${compression} has no ${depth}-bit form`);
  }
}

/** BI_RGB has a fixed layout and no alpha, whatever the header's masks say. */
function channelMasks({ compression, depth, masks }: Info): number[] {
  if (compression !== BI_RGB) return masks;
  return depth === 16 ? [0x7c00, 0x3e0, 0x1f, 0] : [0xff0000, 0xff00, 0xff, 0];
}

function* readColors(
  input: Input,
  { size, depth, colorsUsed }: Info,
  room: number,
): Generator<void, Int32Array> {
  const palette = new Int32Array(256).fill(OPAQUE_BLACK);
  if (depth > 8) return palette;
  const entrySize = size === CORE_HEADER_SIZE ? 3 : 4;
  const count = Math.min(colorsUsed || 256, 1 << depth, room / entrySize | 0);
  for (let index = 0; index < count; index++) {
    const [blue, green, red] = yield* input.read(entrySize);
    palette[index] = rgba(red!, green!, blue!, 255);
  }
  return palette;
}

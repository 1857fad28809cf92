/** The headers of Windows and OS/2 bitmaps. */
import { viewOf } from "../../../_internal/bytes.ts";
import { rgba } from "../../picture/_pixels.ts";
import { corrupt, loadError, passOver } from "../common/pixbuf_error.ts";
import type { Input, Output, PixbufFormat } from "../common/pixbuf_format.ts";
import {
  type Bitmap,
  drawRle,
  drawRows,
  END_OF_BITMAP,
  operandSize,
  strideOf,
} from "./_rows.ts";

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
  let start = file.getUint32(10, true);
  const info = yield* readInfo(input, file.getUint32(14, true));
  const { width, depth, compression } = info;
  const height = Math.abs(info.height);
  checkCompression(info);
  output.setSize(width, height);
  const entrySize = info.size === CORE_HEADER_SIZE ? 3 : 4;
  const stated = depth > 8 ? 0 : Math.min(info.colorsUsed || 256, 1 << depth);
  if (start < input.position + Math.min(stated, 1) * entrySize) {
    const part = start < input.position ? "header" : "palette";
    passOver(output, corrupt("BMP", `its pixels start inside its ${part}`));
    start = input.position + stated * entrySize;
  }
  const count = Math.min(
    stated,
    Math.floor((start - input.position) / entrySize),
  );
  if (count < stated && info.colorsUsed > 0) {
    output.warn("its pixels start inside its palette");
  }
  const bitmap: Bitmap = {
    depth,
    topDown: info.height < 0,
    masks: channelMasks(info),
    palette: yield* readColors(input, count, entrySize),
    warn: (message) => output.warn(message),
  };
  yield* input.skip(start - input.position);

  const rle = compression === BI_RLE8 || compression === BI_RLE4;
  const size = rle
    ? info.imageSize || file.getUint32(2, true) - start
    : strideOf(width, depth) * height;
  if (size <= 0) {
    passOver(output, corrupt("BMP", "the size of its pixels is not given"));
  }
  let finished = false;
  output.addFrame({
    still: true,
    draw(canvas) {
      const data = input.subarray(start, input.position);
      if (!rle) drawRows(bitmap, data, canvas);
      else if (!drawRle(bitmap, data, canvas) && finished) {
        output.warn("its runs end before its last row");
      }
    },
  });
  const onProgress = () => output.updateFrame("partial");
  yield* size > 0
    ? input.skip(size, onProgress)
    : skipRuns(input, depth, onProgress);
  finished = true;
}

/** Finds the end of run-length data by its codes. */
function* skipRuns(
  input: Input,
  depth: number,
  onProgress: () => void,
): Generator<void> {
  while (true) {
    const [count, code] = yield* input.read(2);
    onProgress();
    if (count! > 0) continue;
    if (code === END_OF_BITMAP) return;
    yield* input.skip(operandSize(code!, depth), onProgress);
  }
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
  count: number,
  entrySize: number,
): Generator<void, Int32Array> {
  const entries = yield* input.read(count * entrySize);
  return new Int32Array(count).map((_, index) => {
    const [blue, green, red] = entries.subarray(index * entrySize);
    return rgba(red!, green!, blue!, 255);
  });
}

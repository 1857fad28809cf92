/** The RIFF container of WebP. */
import { tagOf, viewOf } from "../../../_internal/bytes.ts";
import { pixelsOf, putRow, type Size } from "../../picture/_pixels.ts";
import {
  oriented,
  orientedSize,
  readOrientation,
  UPRIGHT,
} from "../common/_orientation.ts";
import { corrupt, passOver } from "../common/pixbuf_error.ts";
import type { Input, Output, PixbufFormat } from "../common/pixbuf_format.ts";
import type { Chunk, Still } from "./_codec.ts";

const ANIMATION_FLAG = 0x02;
const EXIF_FLAG = 0x08;
const DISPOSE_FLAG = 0x01;
const NO_BLEND_FLAG = 0x02;
const VP8_START_CODE = "\x9d\x01\x2a";
const VP8L_SIGNATURE = 0x2f;

let codec: typeof import("./_codec.ts");

export const WEBP: PixbufFormat = {
  name: "WebP",
  magic: "RIFF????WEBP",
  async prepare() {
    codec ??= await import("./_codec.ts");
    await codec.prepare();
  },
  parse,
};

function* parse(input: Input, output: Output): Generator<void> {
  const end = 8 + viewOf(yield* input.read(12)).getUint32(4, true);
  const first = yield* openChunk(input, end);
  if (first.tag !== "VP8X") {
    const size = yield* readBitstreamSize(input, first);
    output.setSize(size.width, size.height);
    try {
      yield* closeChunk(input, first, end);
    } catch (error) {
      passOver(output, error);
    }
    addStill(input, output, { ...size, bitstream: first }, UPRIGHT);
    return yield* input.skip(end - input.position);
  }
  const header = yield* readFields(input, first, 10);
  const size = { width: uint24(header, 4) + 1, height: uint24(header, 7) + 1 };
  output.checkSize(size.width, size.height);
  yield* closeChunk(input, first, end);
  const flags = header[0]!;
  if (flags & ANIMATION_FLAG) yield* parseAnimation(input, output, size, end);
  else yield* parseExtendedStill(input, output, size, flags, end);
}

function* parseExtendedStill(
  input: Input,
  output: Output,
  size: Size,
  flags: number,
  end: number,
): Generator<void> {
  // EXIF follows the picture, and may swap its width and height.
  const orients = flags & EXIF_FLAG && output.imageOrientation !== "none";
  if (!orients) output.setSize(size.width, size.height);
  const { still, exif } = yield* readStill(input, output, size, end);
  const orientation = orients && exif
    ? readOrientation(input.subarray(exif.start, exif.end))
    : UPRIGHT;
  if (orients) output.setSize(...orientedSize(size, orientation));
  addStill(input, output, still, orientation);
}

function addStill(
  input: Input,
  output: Output,
  still: Still,
  orientation: number,
): void {
  output.addFrame({
    still: true,
    draw: () => oriented(codec.decodeStill(input, still), orientation),
  });
}

function* parseAnimation(
  input: Input,
  output: Output,
  canvas: Size,
  end: number,
): Generator<void> {
  output.setSize(canvas.width, canvas.height);
  let seenAnim = false;
  while (input.position < end) {
    const chunk = yield* openChunk(input, end);
    if (chunk.tag === "ANIM") {
      const fields = viewOf(yield* readFields(input, chunk, 6));
      output.plays = fields.getUint16(4, true) || Infinity;
      seenAnim = true;
    } else if (chunk.tag === "ANMF") {
      if (!seenAnim) throw corrupt("WebP", "a frame comes before ANIM");
      yield* parseFrame(input, output, canvas, chunk);
    }
    yield* closeChunk(input, chunk, end);
  }
}

function* parseFrame(
  input: Input,
  output: Output,
  canvas: Size,
  chunk: Chunk,
): Generator<void> {
  const fields = yield* readFields(input, chunk, 16);
  const [x, y] = [uint24(fields, 0) * 2, uint24(fields, 3) * 2];
  const [width, height] = [uint24(fields, 6) + 1, uint24(fields, 9) + 1];
  if (x + width > canvas.width || y + height > canvas.height) {
    throw corrupt("WebP", "a frame is off the canvas");
  }
  const flags = fields[15]!;
  const { still } = yield* readStill(
    input,
    output,
    { width, height },
    chunk.end,
  );
  output.addFrame({
    area: { x, y, width, height },
    delay: uint24(fields, 12),
    disposal: flags & DISPOSE_FLAG ? "clear" : "keep",
    draw(target) {
      const source = pixelsOf(codec.decodeStill(input, still));
      const pixels = pixelsOf(target);
      for (let line = 0; line < height; line++) {
        const row = source.subarray(line * width, (line + 1) * width);
        const start = (y + line) * target.width + x;
        putRow(row, pixels, start, !(flags & NO_BLEND_FLAG));
      }
    },
  });
}

/** Reads the chunks up to `end`, which must hold a picture of the given size. */
function* readStill(
  input: Input,
  output: Output,
  { width, height }: Size,
  end: number,
): Generator<void, { still: Still; exif?: Chunk }> {
  let alpha, bitstream, exif;
  try {
    while (input.position < end) {
      const chunk = yield* openChunk(input, end);
      if (chunk.tag === "EXIF") exif ??= chunk;
      if (chunk.tag === "ALPH" && !bitstream) alpha ??= chunk;
      if ((chunk.tag === "VP8 " || chunk.tag === "VP8L") && !bitstream) {
        // The codec allocates by this size, which no limit has seen.
        const size = yield* readBitstreamSize(input, chunk);
        if (size.width !== width || size.height !== height) {
          throw corrupt("WebP", "a picture is not the size of its frame");
        }
        bitstream = chunk;
      }
      yield* closeChunk(input, chunk, end);
    }
  } catch (error) {
    if (!bitstream) throw error;
    passOver(output, error);
  }
  if (!bitstream) throw corrupt("WebP", "a frame has no picture");
  return { still: { width, height, alpha, bitstream }, exif };
}

function* readBitstreamSize(input: Input, chunk: Chunk): Generator<void, Size> {
  if (chunk.tag === "VP8 ") {
    const header = yield* readFields(input, chunk, 10);
    if (tagOf(header.subarray(3, 6)) === VP8_START_CODE) {
      const sides = viewOf(header).getUint32(6, true);
      return { width: sides & 0x3fff, height: sides >> 16 & 0x3fff };
    }
  } else if (chunk.tag === "VP8L") {
    const header = yield* readFields(input, chunk, 5);
    if (header[0] === VP8L_SIGNATURE) {
      const sides = viewOf(header).getUint32(1, true);
      return {
        width: (sides & 0x3fff) + 1,
        height: (sides >> 14 & 0x3fff) + 1,
      };
    }
  }
  throw corrupt("WebP", "a picture has no VP8 or VP8L header");
}

/** Reads the header of a chunk, which must lie before `end`. */
function* openChunk(input: Input, end: number): Generator<void, Chunk> {
  if (input.position + 8 <= end) {
    const header = yield* input.read(8);
    const start = input.position;
    const size = viewOf(header).getUint32(4, true);
    const tag = tagOf(header.subarray(0, 4));
    if (start + size <= end) return { tag, start, end: start + size };
  }
  throw corrupt("WebP", "a chunk runs past the end of its container");
}

function* readFields(
  input: Input,
  { tag, start, end }: Chunk,
  count: number,
): Generator<void, Uint8Array> {
  if (end - start < count) throw corrupt("WebP", `its ${tag} chunk is short`);
  return yield* input.read(count);
}

/** Passes over the rest of a chunk and its padding, which the last may lack. */
function closeChunk(input: Input, chunk: Chunk, end: number): Generator<void> {
  return input.skip(Math.min(chunk.end + chunk.end % 2, end) - input.position);
}

function uint24(bytes: Uint8Array, at: number): number {
  return bytes[at]! | bytes[at + 1]! << 8 | bytes[at + 2]! << 16;
}

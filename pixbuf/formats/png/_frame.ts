import { constants, inflateSync } from "node:zlib";
import { tagOf, viewOf } from "../../../_internal/bytes.ts";
import { type Area, pixelsOf, putRow } from "../../picture/_pixels.ts";
import type { Pixbuf } from "../../picture/pixbuf.ts";
import { corrupt } from "../common/pixbuf_error.ts";
import type { Input, PixbufFormatFrame } from "../common/pixbuf_format.ts";
import type { PngHeader } from "./_header.ts";
import { rowDecoder } from "./_rows.ts";

export interface FrameControl extends Omit<PixbufFormatFrame, "draw"> {
  area: Area;
  blend?: boolean;
}

/** The first column and row of each pass, and its steps across and down. */
const SEQUENTIAL = [[0, 0, 1, 1]] as const;
const ADAM7 = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
] as const;

/** The pixels of one pass: `width` by `height` of them, spread by the steps. */
interface Pass extends Area {
  stepX: number;
  stepY: number;
  /** Without the byte that names the filter. */
  rowBytes: number;
}

/** Some encoders leave a few bytes after the last row, and browsers let them. */
const SPARE_BYTES = 4096;
/** DEFLATE's best: 258 bytes for two bits. */
const MAX_INFLATION = 1032;

/** The image of IDAT, or of one frame's fdAT chunks. */
export class PngFrame implements PixbufFormatFrame {
  readonly area: Area;
  readonly delay: PixbufFormatFrame["delay"];
  readonly disposal: PixbufFormatFrame["disposal"];
  readonly still: PixbufFormatFrame["still"];
  readonly #blend: boolean;
  readonly #input: Input;
  readonly #header: PngHeader;
  /** The span of its data chunks. A list of them could outgrow the file. */
  #start = Infinity;
  #end = 0;
  #dataSize = 0;
  #finished = false;

  constructor(
    input: Input,
    header: PngHeader,
    control: FrameControl,
  ) {
    this.area = control.area;
    this.delay = control.delay;
    this.disposal = control.disposal;
    this.still = control.still;
    this.#blend = control.blend ?? false;
    this.#input = input;
    this.#header = header;
  }

  /** Takes the chunk between two offsets, of which `size` bytes are data. */
  addChunk(start: number, end: number, size: number): void {
    this.#start = Math.min(this.#start, start);
    this.#end = end;
    this.#dataSize += size;
  }

  /** Ends the data, and refuses a frame whose size alone gives it away. */
  finish(): void {
    this.#finished = true;
    const size = this.#dataSize;
    const needed = inflatedSize(this.#passes());
    const plausible = size * MAX_INFLATION >= needed &&
      size <= needed + SPARE_BYTES;
    if (!plausible) this.#inflate(needed);
  }

  draw(canvas: Pixbuf): void {
    const passes = this.#passes();
    const data = this.#inflate(inflatedSize(passes));
    const pixels = pixelsOf(canvas);
    let at = 0;
    for (const { x, y, width, height, stepX, stepY, rowBytes } of passes) {
      const colors = new Int32Array(width);
      const decodeRow = rowDecoder(this.#header, data, rowBytes, colors);
      for (let line = 0; line < height; line++, at += 1 + rowBytes) {
        if (at + 1 + rowBytes > data.length) return;
        decodeRow(at);
        const start = (y + line * stepY) * canvas.width + x;
        putRow(colors, pixels, start, this.#blend, stepX);
      }
    }
  }

  #passes(): Pass[] {
    const { area } = this;
    const { channels, depth, interlaced } = this.#header;
    return (interlaced ? ADAM7 : SEQUENTIAL).map(([x, y, stepX, stepY]) => {
      const width = Math.ceil((area.width - x) / stepX);
      return {
        x: area.x + x,
        y: area.y + y,
        width,
        height: Math.ceil((area.height - y) / stepY),
        stepX,
        stepY,
        rowBytes: Math.ceil(width * channels * depth / 8),
      };
    }).filter(({ width, height }) => width > 0 && height > 0);
  }

  #inflate(needed: number): Uint8Array {
    const data = joinData(this.#input.subarray(this.#start, this.#end));
    const reachable = data.length * MAX_INFLATION;
    const rows = this.#finished && reachable < needed
      ? new Uint8Array()
      : inflate(data, Math.min(needed, reachable) + SPARE_BYTES);
    if (this.#finished && rows.length < needed) {
      throw corrupt("PNG", "a frame has too little data for its size");
    }
    return rows;
  }
}

/** Joins the data of the chunks of the first one's type, as far as they go. */
function joinData(chunks: Uint8Array): Uint8Array {
  const view = viewOf(chunks);
  const type = view.getUint32(4);
  const headerSize = tagOf(chunks.subarray(4, 8)) === "fdAT" ? 12 : 8;
  const joined = new Uint8Array(chunks.length);
  let size = 0;
  for (let at = 0; at < chunks.length; at += 12 + view.getUint32(at)) {
    if (view.getUint32(at + 4) !== type) continue;
    const data = chunks.subarray(at + headerSize, at + 8 + view.getUint32(at));
    joined.set(data, size);
    size += data.length;
  }
  return joined.subarray(0, size);
}

function inflatedSize(passes: Pass[]): number {
  return passes.reduce((sum, p) => sum + (1 + p.rowBytes) * p.height, 0);
}

/** Inflates as much as there is of a stream, into one allocation. */
function inflate(data: Uint8Array, limit: number): Uint8Array {
  try {
    const { buffer, byteOffset, length } = inflateSync(data, {
      finishFlush: constants.Z_SYNC_FLUSH,
      chunkSize: limit + 1,
      maxOutputLength: limit,
    });
    // A Buffer's subarray() is several times slower than a plain array's.
    return new Uint8Array(buffer, byteOffset, length);
  } catch (cause) {
    const reason = (cause as { code?: string }).code === "ERR_BUFFER_TOO_LARGE"
      ? "a frame inflates far past its size"
      : "a frame's compressed data is damaged";
    throw corrupt("PNG", reason, { cause });
  }
}

import { tagOf, viewOf } from "../../../_internal/bytes.ts";
import { type Area, pixelsOf, putRow } from "../../picture/_pixels.ts";
import type { Pixbuf } from "../../picture/pixbuf.ts";
import { inflate } from "../../zlib/_zlib.ts";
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
const FAULTS = {
  "damaged": "a frame's compressed data is damaged",
  "over-limit": "a frame inflates far past its size",
};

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
    if (size * MAX_INFLATION < needed) throw tooLittleData();
    const error = size > needed + SPARE_BYTES && this.#inflate(needed).error;
    if (error) throw error;
  }

  draw(canvas: Pixbuf): void {
    const passes = this.#passes();
    const { rows, error } = this.#inflate(inflatedSize(passes));
    this.#paint(canvas, passes, rows);
    if (error) throw error;
  }

  #paint(canvas: Pixbuf, passes: Pass[], data: Uint8Array): void {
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

  /** The rows that can be had, and why that is not all of them. */
  #inflate(needed: number): { rows: Uint8Array; error?: Error } {
    const data = joinData(this.#input.subarray(this.#start, this.#end));
    const limit = Math.min(needed, data.length * MAX_INFLATION) + SPARE_BYTES;
    const { bytes: rows, fault } = inflate(data, limit);
    if (fault) return { rows, error: corrupt("PNG", FAULTS[fault]) };
    const short = this.#finished && rows.length < needed;
    return { rows, error: short ? tooLittleData() : undefined };
  }
}

function tooLittleData(): Error {
  return corrupt("PNG", "a frame has too little data for its size");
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

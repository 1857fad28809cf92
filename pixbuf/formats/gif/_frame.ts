import { viewOf } from "../../../_internal/bytes.ts";
import {
  type Area,
  BEYOND_PALETTE,
  pixelsOf,
  readPalette,
} from "../../picture/_pixels.ts";
import type { Pixbuf } from "../../picture/pixbuf.ts";
import { corrupt } from "../common/pixbuf_error.ts";
import type {
  Input,
  Output,
  PixbufFormatFrame,
} from "../common/pixbuf_format.ts";
import { decodeLzw } from "./_lzw.ts";

/** A range of the file's bytes. */
export interface Span {
  start: number;
  end: number;
}

export interface GraphicControl {
  disposal: PixbufFormatFrame["disposal"];
  delay: number;
  /** The index that leaves a pixel as it is, or -1. */
  transparent: number;
}

/** What the frames of a file share. */
export interface GifFile {
  readonly input: Input;
  readonly output: Output;
  /** The frame whose data has not ended yet. */
  arriving?: GifFrame;
}

/** The first row and the row step of each pass. */
const SEQUENTIAL = [[0, 1]] as const;
const INTERLACED = [[0, 8], [4, 8], [2, 4], [1, 2]] as const;

/** Shared by all frames, since drawing is synchronous. */
const sharedPalette = new Int32Array(256);

/** One GIF image. It keeps only offsets, as a file may have very many. */
export class GifFrame implements PixbufFormatFrame {
  readonly area: Area;
  readonly delay: number | null;
  readonly disposal: PixbufFormatFrame["disposal"];
  /** Where the image data that has arrived ends. */
  end: number;
  readonly #start: number;
  readonly #file: GifFile;
  readonly #colors: Span;
  readonly #interlaced: boolean;
  readonly #transparent: number;

  /** Takes the image data to start at the input's position. */
  constructor(
    file: GifFile,
    area: Area,
    colors: Span,
    interlaced: boolean,
    control?: GraphicControl,
  ) {
    this.area = area;
    this.delay = control?.delay ?? null;
    this.disposal = control?.disposal;
    this.#start = this.end = file.input.position;
    this.#file = file;
    this.#colors = colors;
    this.#interlaced = interlaced;
    this.#transparent = control?.transparent ?? -1;
  }

  draw(canvas: Pixbuf): void {
    const { x, y, width, height } = this.area;
    const columns = Math.min(width, canvas.width - x);
    const rows = Math.min(height, canvas.height - y);
    if (columns <= 0 || rows <= 0) return;
    if (this.end === this.#start) return this.#checkCount(0, 1);

    const data = this.#file.input.subarray(this.#start, this.end);
    const count = width * (this.#interlaced ? height : rows);
    const { decoded, damaged } = decodeLzw(data, count);
    const colors = this.#file.input.subarray(
      this.#colors.start,
      this.#colors.end,
    );
    this.#paint(
      canvas,
      decoded,
      readPalette(colors, sharedPalette),
      columns,
      rows,
    );
    if (damaged) throw corrupt("GIF", "an LZW code is not defined");
    this.#checkCount(decoded.length, count);
    const known = colors.length / 3;
    if (known < 1 << data[0]! && exceeds(decoded, known, this.#transparent)) {
      this.#file.output.warn(BEYOND_PALETTE);
    }
  }

  #checkCount(found: number, needed: number): void {
    if (this.#file.arriving !== this && found < needed) {
      this.#file.output.warn("a frame has too few pixels for its size");
    }
  }

  #paint(
    canvas: Pixbuf,
    decoded: Uint8Array,
    palette: Int32Array,
    columns: number,
    rows: number,
  ): void {
    const { x, y, width, height } = this.area;
    const indices = viewOf(decoded);
    const pixels = pixelsOf(canvas);
    const transparent = this.#transparent;
    let from = 0;
    for (const [first, step] of this.#interlaced ? INTERLACED : SEQUENTIAL) {
      for (let row = first; row < height; row += step, from += width) {
        if (from >= decoded.length) return;
        if (row >= rows) continue;
        const end = Math.min(from + columns, decoded.length);
        const to = (y + row) * canvas.width + x;
        paintRow(indices, from, end, palette, pixels, to, transparent);
      }
    }
  }
}

function exceeds(
  indices: Uint8Array,
  colors: number,
  transparent: number,
): boolean {
  for (let i = 0; i < indices.length; i++) {
    if (indices[i]! >= colors && indices[i] !== transparent) return true;
  }
  return false;
}

/** Goes four pixels at a time, which passes quickly over transparent runs. */
function paintRow(
  indices: DataView,
  from: number,
  end: number,
  palette: Int32Array,
  pixels: Int32Array,
  to: number,
  transparent: number,
): void {
  const allTransparent = Math.imul(transparent, 0x01010101);
  for (; from + 4 <= end; from += 4, to += 4) {
    const four = indices.getInt32(from, true);
    if (transparent >= 0 && four === allTransparent) continue;
    const a = four & 255, b = four >> 8 & 255;
    const c = four >> 16 & 255, d = four >>> 24;
    if (a !== transparent) pixels[to] = palette[a]!;
    if (b !== transparent) pixels[to + 1] = palette[b]!;
    if (c !== transparent) pixels[to + 2] = palette[c]!;
    if (d !== transparent) pixels[to + 3] = palette[d]!;
  }
  for (; from < end; from++, to++) {
    const index = indices.getUint8(from);
    if (index !== transparent) pixels[to] = palette[index]!;
  }
}

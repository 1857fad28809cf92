import { viewOf } from "./_bytes.ts";
import { packedSample, readPalette, rgba } from "./_pixels.ts";
import {
  GREYSCALE,
  INDEXED,
  type PngHeader,
  TRUECOLOR,
  TRUECOLOR_WITH_ALPHA,
} from "./_png_header.ts";

/** Turns an unfiltered row into as many pixels as `colors` holds. */
export type RowConverter = (row: Uint8Array, colors: Int32Array) => void;

export function rowConverter(header: PngHeader): RowConverter {
  const { colorType, depth } = header;
  if (colorType === INDEXED) return lookUp(indexedPalette(header), depth);
  const key = colorKey(header);
  if (colorType === GREYSCALE && depth <= 8) {
    return lookUp(greyPalette(depth, key?.[0]), depth);
  }
  if (colorType === TRUECOLOR_WITH_ALPHA && depth === 8) return copyRgba;
  if (colorType === TRUECOLOR && depth === 8 && !key) return expandRgb;
  return convertSamples(header, key);
}

/** The samples of the one transparent colour, if tRNS names one. */
function colorKey(header: PngHeader): number[] | undefined {
  const { colorType, channels, depth, transparency } = header;
  const keyed = colorType === GREYSCALE || colorType === TRUECOLOR;
  if (!keyed || transparency?.length !== channels * 2) return undefined;
  const view = viewOf(transparency);
  const mask = (1 << depth) - 1;
  return Array.from(
    { length: channels },
    (_, i) => view.getUint16(i * 2) & mask,
  );
}

function indexedPalette({ palette, transparency }: PngHeader): Int32Array {
  const colors = readPalette(palette!);
  transparency?.subarray(0, palette!.length / 3).forEach((alpha, index) => {
    colors[index] = colors[index]! & 0xffffff | alpha << 24;
  });
  return colors;
}

function greyPalette(depth: number, key?: number): Int32Array {
  const white = (1 << depth) - 1;
  return new Int32Array(white + 1).map((_, sample) => {
    const grey = sample * 255 / white;
    return rgba(grey, grey, grey, sample === key ? 0 : 255);
  });
}

function lookUp(palette: Int32Array, depth: number): RowConverter {
  return (row, colors) => {
    for (let i = 0; i < colors.length; i++) {
      const index = depth === 8 ? row[i]! : packedSample(row, 0, i, depth);
      colors[i] = palette[index]!;
    }
  };
}

function copyRgba(row: Uint8Array, colors: Int32Array): void {
  new Uint8Array(colors.buffer).set(row);
}

function expandRgb(row: Uint8Array, colors: Int32Array): void {
  const view = viewOf(row);
  const last = colors.length - 1;
  // A whole word is read for each pixel, which the last has no room for.
  for (let i = 0; i < last; i++) {
    colors[i] = view.getInt32(i * 3, true) | 0xff << 24;
  }
  colors[last] = rgba(row.at(-3)!, row.at(-2)!, row.at(-1)!, 255);
}

/** Any layout of 8- or 16-bit samples. Of 16 bits, the high byte is kept. */
function convertSamples(header: PngHeader, key?: number[]): RowConverter {
  const { channels, depth } = header;
  const size = depth / 8;
  const green = channels >= 3 ? size : 0;
  const alpha = channels % 2 === 0 ? (channels - 1) * size : -1;
  const keyBytes = key?.flatMap((sample) =>
    size === 2 ? [sample >> 8, sample & 255] : [sample]
  );
  return (row, colors) => {
    for (let i = 0, at = 0; i < colors.length; i++, at += channels * size) {
      let opacity = alpha < 0 ? 255 : row[at + alpha]!;
      if (keyBytes && startsWith(row, at, keyBytes)) opacity = 0;
      colors[i] = rgba(
        row[at]!,
        row[at + green]!,
        row[at + 2 * green]!,
        opacity,
      );
    }
  };
}

function startsWith(row: Uint8Array, at: number, bytes: number[]): boolean {
  for (let i = 0; i < bytes.length; i++) {
    if (row[at + i] !== bytes[i]) return false;
  }
  return true;
}

import { viewOf } from "../../../_internal/bytes.ts";
import { packedSample, readPalette, rgba } from "../../picture/_pixels.ts";
import { decodeTruecolorRow, unfilterRow } from "./_filters.ts";
import { GREYSCALE, INDEXED, type PngHeader, TRUECOLOR } from "./_header.ts";

/** Decodes the rows of one pass in order, each from its filter byte at `at`. */
export type RowDecoder = (at: number) => void;

/** Turns an unfiltered row into as many pixels as `colors` holds. */
type Converter = (row: Uint8Array, colors: Int32Array) => void;

/** Decodes from inflated `data` into `colors`, which starts as zeros. */
export function rowDecoder(
  header: PngHeader,
  data: Uint8Array,
  rowBytes: number,
  colors: Int32Array,
): RowDecoder {
  const { channels, depth } = header;
  const key = colorKey(header);
  if (channels >= 3 && depth === 8 && !key) {
    const view = viewOf(data);
    return (at) => decodeTruecolorRow(view, at, channels, colors);
  }
  const convert = converter(header, key);
  const pixelBytes = Math.ceil(channels * depth / 8);
  let above: Uint8Array = new Uint8Array(rowBytes);
  return (at) => {
    const row = data.subarray(at + 1, at + 1 + rowBytes);
    unfilterRow(data[at]!, row, above, pixelBytes);
    convert(row, colors);
    above = row;
  };
}

function converter(header: PngHeader, key?: number[]): Converter {
  const { colorType, depth } = header;
  if (colorType === INDEXED) {
    const known = header.palette!.length / 3;
    return lookUp(indexedPalette(header), depth, known, header.onBeyondPalette);
  }
  if (colorType === GREYSCALE && depth <= 8) {
    return lookUp(greyPalette(depth, key?.[0]), depth);
  }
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

function lookUp(
  palette: Int32Array,
  depth: number,
  known = palette.length,
  onBeyond?: () => void,
): Converter {
  return (row, colors) => {
    let beyond = false;
    for (let i = 0; i < colors.length; i++) {
      const index = depth === 8 ? row[i]! : packedSample(row, 0, i, depth);
      colors[i] = palette[index]!;
      if (index >= known) beyond = true;
    }
    if (beyond) onBeyond?.();
  };
}

/** Any layout of 8- or 16-bit samples. Of 16 bits, the high byte is kept. */
function convertSamples(header: PngHeader, key?: number[]): Converter {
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

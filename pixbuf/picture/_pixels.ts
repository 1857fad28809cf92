/** Sizes, and pixels as 32-bit words of a little-endian processor. */

export interface Size {
  width: number;
  height: number;
}

/** What a `Pixbuf` holds. */
export interface Picture extends Size {
  data: Uint8Array | Uint8ClampedArray;
}

/** The most pixels in one picture: 2 GiB of RGBA, so offsets stay 32-bit. */
export const MAX_PIXBUF_PIXELS = 2 ** 29;

/** Throws unless a picture can have this size. */
export function checkPixbufSize(width: number, height: number): void {
  const valid = Number.isInteger(width) && Number.isInteger(height) &&
    width > 0 && height > 0 && width * height <= MAX_PIXBUF_PIXELS;
  if (!valid) {
    throw new RangeError(
      `Cannot make a ${width}x${height} picture: the sides must be positive integers, with at most ${MAX_PIXBUF_PIXELS} pixels in all`,
    );
  }
}

/** The tag, unlike `instanceof`, also knows the arrays of another realm. */
export function isByteArray(data: Picture["data"] | undefined): boolean {
  return /^Uint8(Clamped)?Array$/.test(`${data?.[Symbol.toStringTag]}`);
}

export function checkFrameSize(frame: Size, { width, height }: Size): void {
  if (frame.width !== width || frame.height !== height) {
    throw new RangeError(
      `Cannot use a ${frame.width}x${frame.height} frame in a ${width}x${height} animation`,
    );
  }
}

export interface Area extends Size {
  x: number;
  y: number;
}

export const OPAQUE_BLACK = 0xff << 24;

export function pixelsOf({ data }: Picture): Int32Array {
  return new Int32Array(data.buffer, data.byteOffset, data.length / 4);
}

export function rgba(r: number, g: number, b: number, a: number): number {
  return r | g << 8 | b << 16 | a << 24;
}

export const BEYOND_PALETTE =
  "some pixels are beyond its palette, and are black";

/** Fills a palette from RGB triples. Indices beyond them are opaque black. */
export function readPalette(
  triples: Uint8Array,
  palette: Int32Array = new Int32Array(256),
): Int32Array {
  let index = 0;
  for (let i = 0; i < triples.length; i += 3) {
    palette[index++] = rgba(triples[i]!, triples[i + 1]!, triples[i + 2]!, 255);
  }
  return palette.fill(OPAQUE_BLACK, index);
}

/** One of the 1- to 8-bit samples packed from the top bit of byte `start`. */
export function packedSample(
  bytes: Uint8Array,
  start: number,
  index: number,
  depth: number,
): number {
  const bit = index * depth;
  const byte = bytes[start + (bit >>> 3)]!;
  return byte >> (8 - depth - (bit & 7)) & (1 << depth) - 1;
}

/** Puts a row on the canvas from `start` on, at every `step`th pixel. */
export function putRow(
  row: Int32Array,
  canvas: Int32Array,
  start: number,
  blend: boolean,
  step = 1,
): void {
  if (!blend && step === 1) return canvas.set(row, start);
  for (let i = 0, to = start; i < row.length; i++, to += step) {
    canvas[to] = blend ? over(row[i]!, canvas[to]!) : row[i]!;
  }
}

/** The "over" operator on straight alpha, rounded to nearest. */
function over(top: number, bottom: number): number {
  const topAlpha = top >>> 24;
  if (topAlpha === 255) return top;
  if (topAlpha === 0) return bottom;
  const topWeight = topAlpha * 255;
  const bottomWeight = (bottom >>> 24) * (255 - topAlpha);
  const weight = topWeight + bottomWeight;
  let pixel = Math.round(weight / 255) << 24;
  for (let shift = 0; shift < 24; shift += 8) {
    const sum = (top >> shift & 255) * topWeight +
      (bottom >> shift & 255) * bottomWeight;
    pixel |= Math.round(sum / weight) << shift;
  }
  return pixel;
}

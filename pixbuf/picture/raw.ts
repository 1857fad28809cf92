/** The uncompressed pixel formats of sensors and displays, by FFmpeg's names. */
import { checkChoice, checkInteger } from "../../_internal/checks.ts";
import { isByteArray, type Picture, rgba } from "./_pixels.ts";

/**
 * A layout of pixels, as FFmpeg means it. Grey has the full range, `"yuyv422"`
 * is limited-range BT.601, and in `"monob"` a set bit is white.
 */
export type PixbufRawFormat =
  | "gray8"
  | "gray16le"
  | "rgb24"
  | "bgr24"
  | "bgra"
  | "rgb565le"
  | "rgb565be"
  | "yuyv422"
  | "monob";

/** Options for {@linkcode Pixbuf.fromRaw}. */
export interface PixbufRawOptions {
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** How the bytes stand for pixels. */
  format: PixbufRawFormat;
  /**
   * The bytes from the start of one row to the start of the next.
   *
   * @default {the bytes of one row}
   */
  stride?: number;
}

interface RawCodec {
  rowBytes(width: number): number;
  /** The pixel at `x` of the row that starts at byte `row`. */
  get(bytes: Uint8Array, row: number, x: number): number;
  /** Stores a pixel. `next` is the one on its right, or itself at the edge. */
  put(
    bytes: Uint8Array,
    row: number,
    x: number,
    pixel: number,
    next: number,
  ): void;
}

/** The shares of red and blue in BT.601's luma. */
const KR = 0.299;
const KB = 0.114;
const KG = 1 - KR - KB;
const LUMA_SCALE = 219 / 255;
const CB_SCALE = 112 / 255 / (1 - KB);
const CR_SCALE = 112 / 255 / (1 - KR);

const red = (pixel: number) => pixel & 255;
const green = (pixel: number) => pixel >> 8 & 255;
const blue = (pixel: number) => pixel >> 16 & 255;
const luma = (pixel: number) =>
  KR * red(pixel) + KG * green(pixel) + KB * blue(pixel);
const grey = (level: number) => rgba(level, level, level, 255);
const toByte = (value: number) => Math.min(Math.max(value + 0.5, 0), 255) | 0;

/** A byte for each channel, with green second and any alpha last. */
function bytewise(size: number, redAt: number): RawCodec {
  return {
    rowBytes: (width) => width * size,
    get(bytes, row, x) {
      const at = row + x * size;
      return rgba(
        bytes[at + redAt]!,
        bytes[at + 1]!,
        bytes[at + 2 - redAt]!,
        size === 4 ? bytes[at + 3]! : 255,
      );
    },
    put(bytes, row, x, pixel) {
      const at = row + x * size;
      bytes[at + redAt] = red(pixel);
      bytes[at + 1] = green(pixel);
      bytes[at + 2 - redAt] = blue(pixel);
      if (size === 4) bytes[at + 3] = pixel >>> 24;
    },
  };
}

/** A 16-bit word for each pixel. */
function wordwise(
  lowAt: number,
  decode: (word: number) => number,
  encode: (pixel: number) => number,
): RawCodec {
  return {
    rowBytes: (width) => width * 2,
    get: (bytes, row, x) =>
      decode(
        bytes[row + x * 2 + lowAt]! | bytes[row + x * 2 + 1 - lowAt]! << 8,
      ),
    put(bytes, row, x, pixel) {
      const word = encode(pixel);
      bytes[row + x * 2 + lowAt] = word;
      bytes[row + x * 2 + 1 - lowAt] = word >> 8;
    },
  };
}

/** The top bits are repeated below, so that white stays white. */
function from565(word: number): number {
  const r = word >> 11, g = word >> 5 & 63, b = word & 31;
  return rgba(r << 3 | r >> 2, g << 2 | g >> 4, b << 3 | b >> 2, 255);
}

function to565(pixel: number): number {
  return red(pixel) >> 3 << 11 | green(pixel) >> 2 << 5 | blue(pixel) >> 3;
}

const CODECS: Record<PixbufRawFormat, RawCodec> = {
  gray8: {
    rowBytes: (width) => width,
    get: (bytes, row, x) => grey(bytes[row + x]!),
    put: (bytes, row, x, pixel) => bytes[row + x] = toByte(luma(pixel)),
  },
  gray16le: wordwise(
    0,
    (word) => grey(toByte(word / 257)),
    (pixel) => Math.round(luma(pixel) * 257),
  ),
  rgb24: bytewise(3, 0),
  bgr24: bytewise(3, 2),
  bgra: bytewise(4, 2),
  rgb565le: wordwise(0, from565, to565),
  rgb565be: wordwise(1, from565, to565),
  yuyv422: {
    rowBytes: (width) => Math.ceil(width / 2) * 4,
    get(bytes, row, x) {
      const pair = row + (x >> 1) * 4;
      const y = (bytes[row + x * 2]! - 16) * (1 / LUMA_SCALE);
      const b = (bytes[pair + 1]! - 128) * (1 / CB_SCALE);
      const r = (bytes[pair + 3]! - 128) * (1 / CR_SCALE);
      return rgba(
        toByte(y + r),
        toByte(y - KR / KG * r - KB / KG * b),
        toByte(y + b),
        255,
      );
    },
    put(bytes, row, x, pixel, next) {
      if (x & 1) return;
      const at = row + x * 2, left = luma(pixel), right = luma(next);
      bytes[at] = toByte(16 + left * LUMA_SCALE);
      bytes[at + 1] = toByte(
        128 + (blue(pixel) + blue(next) - left - right) * (CB_SCALE / 2),
      );
      bytes[at + 2] = toByte(16 + right * LUMA_SCALE);
      bytes[at + 3] = toByte(
        128 + (red(pixel) + red(next) - left - right) * (CR_SCALE / 2),
      );
    },
  },
  monob: {
    rowBytes: (width) => Math.ceil(width / 8),
    get: (bytes, row, x) =>
      grey(bytes[row + (x >> 3)]! & 0x80 >> (x & 7) ? 255 : 0),
    put(bytes, row, x, pixel) {
      if (luma(pixel) >= 127.5) bytes[row + (x >> 3)]! |= 0x80 >> (x & 7);
    },
  },
};

function codecOf(format: PixbufRawFormat): RawCodec {
  return CODECS[
    checkChoice("format", format, Object.keys(CODECS) as PixbufRawFormat[])
  ];
}

/** Gives RGBA. The size has been checked. */
export function decodeRaw(
  bytes: Uint8Array,
  options: PixbufRawOptions,
): Uint8Array<ArrayBuffer> {
  const { width, height, format } = options;
  const { rowBytes, get } = codecOf(format);
  const stride = checkInteger(
    "stride",
    options.stride ?? rowBytes(width),
    rowBytes(width),
    Number.MAX_SAFE_INTEGER,
  );
  if (!isByteArray(bytes)) {
    throw new TypeError("Cannot read raw pixels: the data is not a Uint8Array");
  }
  // The last row may lack its padding.
  const most = stride * height, least = most - stride + rowBytes(width);
  if (bytes.length < least || bytes.length > most) {
    const expected = least === most ? most : `${least} to ${most}`;
    throw new RangeError(
      `Cannot read ${width}x${height} pixels of ${format}: they take ${expected} bytes, not ${bytes.length}`,
    );
  }
  const pixels = new Int32Array(width * height);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++) pixels[to++] = get(bytes, y * stride, x);
  }
  return new Uint8Array(pixels.buffer);
}

export function encodeRaw(
  { width, height, data }: Picture,
  format: PixbufRawFormat,
): Uint8Array<ArrayBuffer> {
  const { rowBytes, put } = codecOf(format);
  const stride = rowBytes(width);
  const bytes = new Uint8Array(stride * height);
  // A picture's memory need not be aligned for words.
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0; x < width; x++, from += 4) {
      const next = x + 1 < width ? from + 4 : from;
      put(
        bytes,
        y * stride,
        x,
        view.getInt32(from, true),
        view.getInt32(next, true),
      );
    }
  }
  return bytes;
}

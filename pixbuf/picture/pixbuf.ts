import { checkPixbufSize, isByteArray } from "./_pixels.ts";
import { encodePng } from "./_png_encoder.ts";
import { resampleNearest, resampleSmooth } from "./_resample.ts";
import {
  decodeRaw,
  encodeRaw,
  type PixbufRawFormat,
  type PixbufRawOptions,
} from "./raw.ts";

/** Options for {@linkcode Pixbuf.scale}. */
export interface PixbufScaleOptions {
  /**
   * `"smooth"` blends pixels; `"nearest"` keeps hard edges.
   *
   * @default {"smooth"}
   */
  filter?: "smooth" | "nearest";
}

/**
 * A picture in memory: rows of RGBA bytes with straight alpha.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Pixbuf } from "@patchbay/core/pixbuf";
 *
 * const red = new Pixbuf(1, 1, Uint8ClampedArray.of(255, 0, 0, 255));
 * const banner = red.scale(64, 8);
 * assertEquals([...banner.crop(63, 7, 1, 1).data], [255, 0, 0, 255]);
 * ```
 */
export class Pixbuf {
  /** The width in pixels. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
  /** Four bytes a pixel, from the top left, with no gap between rows. */
  readonly data: Uint8ClampedArray<ArrayBuffer>;

  /**
   * Makes a transparent picture, or one that shares the memory of `data`.
   *
   * @throws {RangeError} If a side is not a positive integer, or there are over 2²⁹ pixels.
   * @throws {RangeError} If `data` does not have four bytes for each pixel.
   * @throws {TypeError} If `data` is not an array of bytes.
   */
  constructor(
    width: number,
    height: number,
    data?: Uint8ClampedArray<ArrayBuffer> | Uint8Array<ArrayBuffer>,
  ) {
    checkPixbufSize(width, height);
    if (data && !isByteArray(data)) {
      throw new TypeError(
        "Cannot make a picture: its data must be a Uint8Array or a Uint8ClampedArray",
      );
    }
    const length = width * height * 4;
    if (data && data.byteLength !== length) {
      throw new RangeError(
        `Cannot make a ${width}x${height} picture: it takes ${length} bytes, not ${data.byteLength}`,
      );
    }
    this.width = width;
    this.height = height;
    this.data = !data
      ? new Uint8ClampedArray(length)
      : data instanceof Uint8ClampedArray
      ? data
      : new Uint8ClampedArray(data.buffer, data.byteOffset, length);
  }

  /**
   * Converts the uncompressed pixels of a sensor or a frame buffer.
   *
   * @example Usage
   * ```ts
   * import { assertEquals } from "@std/assert";
   * import { Pixbuf } from "@patchbay/core/pixbuf";
   *
   * const bytes = Uint8Array.of(0xf8, 0x00);
   * const red = Pixbuf.fromRaw(bytes, { width: 1, height: 1, format: "rgb565be" });
   * assertEquals([...red.toRaw("bgr24")], [0, 0, 255]);
   * ```
   *
   * @throws {RangeError} If the size, format or stride is not valid, or `bytes` is not that many rows.
   * @throws {TypeError} If `bytes` is not an array of bytes.
   */
  static fromRaw(bytes: Uint8Array, options: PixbufRawOptions): Pixbuf {
    const { width, height } = options;
    checkPixbufSize(width, height);
    return new Pixbuf(width, height, decodeRaw(bytes, options));
  }

  /** Returns the same picture in memory of its own. */
  copy(): Pixbuf {
    return new Pixbuf(this.width, this.height, this.data.slice());
  }

  /**
   * Returns a copy of a rectangle, which must lie inside the picture.
   *
   * @throws {RangeError} If the rectangle is empty, or is not whole pixels inside the picture.
   */
  crop(x: number, y: number, width: number, height: number): Pixbuf {
    const inside = Number.isInteger(x) && Number.isInteger(y) &&
      x >= 0 && y >= 0 && x + width <= this.width && y + height <= this.height;
    if (!inside) {
      throw new RangeError(
        `Cannot crop ${width}x${height} at (${x}, ${y}): it is not whole pixels inside ${this.width}x${this.height}`,
      );
    }
    const part = new Pixbuf(width, height);
    for (let row = 0; row < height; row++) {
      const start = ((y + row) * this.width + x) * 4;
      const pixels = this.data.subarray(start, start + width * 4);
      part.data.set(pixels, row * width * 4);
    }
    return part;
  }

  /**
   * Returns a copy stretched or shrunk to the given size.
   *
   * @throws {RangeError} If a side is not a positive integer, or there are over 2²⁹ pixels.
   * @throws {TypeError} If the filter is unknown.
   */
  scale(width: number, height: number, options?: PixbufScaleOptions): Pixbuf {
    const filter = options?.filter ?? "smooth";
    if (filter !== "smooth" && filter !== "nearest") {
      throw new TypeError(
        `Cannot scale: the filter must be "smooth" or "nearest"`,
      );
    }
    const scaled = new Pixbuf(width, height);
    (filter === "smooth" ? resampleSmooth : resampleNearest)(this, scaled);
    return scaled;
  }

  /**
   * Returns an `ImageData` that shares this picture's memory.
   *
   * @throws {ReferenceError} In Node, which has no such class.
   */
  toImageData(): ImageData {
    return new ImageData(this.data, this.width, this.height);
  }

  /**
   * Converts the picture to uncompressed rows with no gap between them. Only
   * `"bgra"` keeps the alpha, and nothing is dithered.
   *
   * @throws {RangeError} If the format is unknown.
   */
  toRaw(format: PixbufRawFormat): Uint8Array<ArrayBuffer> {
    return encodeRaw(this, format);
  }

  /** Encodes the picture as a PNG file, without loss. */
  toPng(): Uint8Array<ArrayBuffer> {
    return encodePng(this);
  }
}

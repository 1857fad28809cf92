import type { Pixbuf } from "../../picture/pixbuf.ts";

/** A file format, for {@linkcode registerFormat}. It knows no clock. */
export interface PixbufFormat {
  /** The name used in error messages. */
  readonly name: string;
  /** How every file starts: one character a byte, and `?` for any byte. */
  readonly magic: string;
  /** Awaited before each `parse`, to load a codec on first use. */
  prepare?(): Promise<void>;
  /**
   * Reads a file from its first byte and describes it to `output`. It yields to
   * wait for more bytes, and returns at the end of the image.
   */
  parse(input: PixbufFormatInput, output: PixbufFormatOutput): Generator<void>;
}

/** The bytes of a file so far, and a parser's place in them. */
export interface PixbufFormatInput {
  /** The offset of the next byte to read. */
  readonly position: number;
  /** How many bytes have arrived beyond `position`. */
  readonly available: number;
  /** True when no more will come. To yield then throws `"incomplete"`. */
  readonly ended: boolean;
  /**
   * With `yield*`, waits for the next `count` bytes and returns them.
   *
   * @throws {RangeError} If `count` is not a whole number.
   */
  read(count: number): Generator<void, Uint8Array>;
  /**
   * With `yield*`, passes over `count` bytes, calling back as they arrive.
   *
   * @throws {RangeError} If `count` is not a whole number.
   */
  skip(count: number, onProgress?: () => void): Generator<void>;
  /** Whatever has arrived between two offsets. Keep offsets, not this view. */
  subarray(start: number, end: number): Uint8Array;
}

/** Where a parser reports what it finds. Its methods enforce the limits. */
export interface PixbufFormatOutput {
  /** The load option of that name. */
  readonly imageOrientation: "from-image" | "none";
  /** The load option of that name: go on past damage, and `warn()` of it. */
  readonly lenient: boolean;
  /** Adds to the animation's `warnings`, from `parse` or from a `draw`. */
  warn(message: string): void;
  /** Times through in all: 1 until it is set, `Infinity` for ever. */
  plays: number;
  /**
   * Refuses a picture whose size is over the limit.
   *
   * @throws {PixbufError} With the code `"too-large"`.
   */
  checkSize(width: number, height: number): void;
  /**
   * Sets the size of the canvas, once, before the first frame.
   *
   * @throws {PixbufError} If the size is not valid, is over the limit, or is set twice.
   */
  setSize(width: number, height: number): void;
  /**
   * Adds a frame, whose pixels may still be arriving.
   *
   * @throws {PixbufError} If there is no size yet, or there are too many frames.
   */
  addFrame(frame: PixbufFormatFrame): void;
  /** Says that more of the last frame can be drawn, or all of it. */
  updateFrame(state: "partial" | "complete"): void;
}

/** One frame as a file stores it, before compositing. */
export interface PixbufFormatFrame {
  /**
   * The rectangle that it draws in.
   *
   * @default {the whole canvas}
   */
  readonly area?: { x: number; y: number; width: number; height: number };
  /** The delay in ms as stored, if there is one. */
  readonly delay?: number | null;
  /**
   * What becomes of its area before the next frame.
   *
   * @default {"keep"}
   */
  readonly disposal?: "keep" | "clear" | "restore";
  /**
   * True if it is known to be the only frame.
   *
   * @default {false}
   */
  readonly still?: boolean;
  /**
   * Decodes the pixels that have arrived, over the earlier frames. To save a
   * copy, it may instead return a new picture that replaces the whole canvas.
   */
  draw(canvas: Pixbuf): Pixbuf | void;
}

/** Short names, for the built-in formats. */
export type { PixbufFormatInput as Input, PixbufFormatOutput as Output };

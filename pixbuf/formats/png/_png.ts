/** The chunk structure of PNG and APNG. */
import { tagOf, viewOf } from "../../../_internal/bytes.ts";
import { BEYOND_PALETTE } from "../../picture/_pixels.ts";
import { PNG_SIGNATURE } from "../../picture/_png_encoder.ts";
import { crc32 } from "../../zlib/_zlib.ts";
import { corrupt, loadError, passOver } from "../common/pixbuf_error.ts";
import type { Input, Output, PixbufFormat } from "../common/pixbuf_format.ts";
import { type FrameControl, PngFrame } from "./_frame.ts";
import { INDEXED, type PngHeader, readPngHeader } from "./_header.ts";

const MAX_UINT31 = 2 ** 31 - 1;
/** The chunks that are read whole, with their least and greatest lengths. */
const LENGTHS = new Map<string, [number, number]>([
  ["IHDR", [13, 13]],
  ["PLTE", [3, 768]],
  ["tRNS", [0, 256]],
  ["acTL", [8, 8]],
  ["fcTL", [26, 26]],
  ["IEND", [0, MAX_UINT31]],
]);
const ANIMATION_CHUNKS = ["acTL", "fcTL", "fdAT"];
/** In the first letter of a chunk's type, which makes it lower case. */
const ANCILLARY_BIT = 0x20;
/** A chunk with a bad name and a greater length is more likely to be junk. */
const MAX_MISNAMED = 2 ** 20;
/** By `dispose_op`. */
const DISPOSALS = ["keep", "clear", "restore"] as const;
const APNG_BLEND_OP_OVER = 1;

export const PNG: PixbufFormat = {
  name: "PNG",
  magic: PNG_SIGNATURE,
  parse: (input, output) => new PngParser(input, output).parse(),
};

class PngParser {
  readonly #input: Input;
  readonly #output: Output;
  #header!: PngHeader;
  /** What acTL promised, or 0 for a still. */
  #frameCount = 0;
  #framesBegun = 0;
  #sequence = 0;
  #seenIdat = false;
  #onlyStill = false;
  /** A default image that is no part of the animation, until that begins. */
  #fallback?: PngFrame;
  /** An fcTL that awaits its data. */
  #control?: FrameControl;
  /** The frame that is taking data, and from which type of chunk. */
  #open?: { type: string; frame: PngFrame };

  constructor(input: Input, output: Output) {
    this.#input = input;
    this.#output = output;
  }

  *parse(): Generator<void> {
    yield* this.#input.skip(PNG_SIGNATURE.length);
    try {
      while ((yield* this.#chunk()) !== "IEND");
    } catch (error) {
      // Like browsers, show the default image if the animation never begins.
      if (!this.#fallback) throw error;
      passOver(this.#output, error);
      this.#output.addFrame(this.#fallback);
    }
  }

  /** Reads a chunk, and returns its type. */
  *#chunk(): Generator<void, string> {
    const input = this.#input;
    const head = yield* input.read(8);
    const start = input.position - 4;
    const length = viewOf(head).getUint32(0);
    const type = tagOf(head.subarray(4));
    if (!this.#wants(type, length)) {
      yield* input.skip(length + 4);
      return type;
    }
    if (type === "IDAT" || type === "fdAT") yield* this.#data(type, length);
    else yield* input.skip(length);
    const checked = input.subarray(start, input.position);
    if (viewOf(yield* input.read(4)).getUint32(0) !== crc32(checked)) {
      this.#passOver(`the CRC of its ${type} chunk is wrong`);
      // Wrong transparency could hide the picture.
      if (type === "tRNS") return type;
    }
    try {
      if (LENGTHS.has(type)) this.#take(type, checked.subarray(4));
    } catch (error) {
      if (this.#seenIdat || !ANIMATION_CHUNKS.includes(type)) throw error;
      this.#giveUpAnimation(error);
    }
    return type;
  }

  /** Checks the head of a chunk. False if the chunk is to be skipped. */
  #wants(type: string, length: number): boolean {
    const ancillary = (type.charCodeAt(0) & ANCILLARY_BIT) !== 0;
    if (!/^[A-Za-z]{4}$/.test(type) || length > MAX_UINT31) {
      const reason = `no chunk starts at byte ${this.#input.position - 8}`;
      if (!ancillary || length > MAX_MISNAMED) throw corrupt("PNG", reason);
      this.#passOver(reason);
      return false;
    }
    if ((type === "IHDR") === (this.#header !== undefined)) {
      throw corrupt("PNG", "it must have one IHDR chunk, at its start");
    }
    if (this.#ignores(type)) return false;
    const [least, most] = LENGTHS.get(type) ?? [0, MAX_UINT31];
    if (length >= least && length <= most) return true;
    const reason = `its ${type} chunk has ${length} bytes`;
    if (!ancillary || this.#seenIdat) throw corrupt("PNG", reason);
    this.#passOver(reason);
    return false;
  }

  #passOver(reason: string): void {
    passOver(this.#output, corrupt("PNG", reason));
  }

  /** For a fault before IDAT, which can still be shown as a still. */
  #giveUpAnimation(error: unknown): void {
    passOver(this.#output, error);
    this.#frameCount = 0;
    this.#onlyStill = true;
  }

  /** True for a chunk that has no bearing on the pixels where it stands. */
  #ignores(type: string): boolean {
    if (this.#onlyStill && ANIMATION_CHUNKS.includes(type)) return true;
    switch (type) {
      case "IHDR":
      case "IDAT":
      case "IEND":
        return false;
      case "PLTE":
        return this.#seenIdat || this.#header.colorType !== INDEXED;
      case "tRNS":
      case "acTL":
        return this.#seenIdat;
      case "fcTL":
      case "fdAT":
        // Without an acTL before IDAT, the file is a still.
        return this.#seenIdat && this.#frameCount === 0;
    }
    if (/^[a-z]/.test(type)) return true;
    throw loadError("PNG", "unsupported", `it needs the unknown chunk ${type}`);
  }

  #take(type: string, data: Uint8Array): void {
    if (type === "IHDR") {
      this.#header = readPngHeader(data);
      this.#header.onBeyondPalette = () => this.#output.warn(BEYOND_PALETTE);
      this.#output.setSize(this.#header.width, this.#header.height);
    } else if (type === "PLTE") {
      if (data.length % 3 !== 0 || this.#header.palette) {
        this.#passOver("its palette is repeated or not whole colours");
      }
      this.#header.palette ??= data.slice(0, data.length - data.length % 3);
    } else if (type === "tRNS") this.#header.transparency = data.slice();
    else if (type === "acTL") this.#animationControl(viewOf(data));
    else if (type === "fcTL") this.#frameControl(viewOf(data));
    else this.#end();
  }

  #animationControl(data: DataView): void {
    if (this.#frameCount > 0) throw corrupt("PNG", "it has two acTL chunks");
    this.#frameCount = data.getUint32(0);
    if (this.#frameCount === 0 || this.#frameCount > MAX_UINT31) {
      throw corrupt("PNG", `its frame count is ${this.#frameCount}`);
    }
    this.#output.plays = data.getUint32(4) || Infinity;
  }

  #frameControl(data: DataView): void {
    this.#closeFrame();
    this.#checkSequence(data);
    const area = {
      width: data.getUint32(4),
      height: data.getUint32(8),
      x: data.getUint32(12),
      y: data.getUint32(16),
    };
    const { width, height } = this.#header;
    const fits = area.width > 0 && area.x + area.width <= width &&
      area.height > 0 && area.y + area.height <= height;
    if (!fits) throw corrupt("PNG", "a frame is empty or off the canvas");
    const disposal = DISPOSALS[data.getUint8(24)];
    const blendOp = data.getUint8(25);
    if (!disposal || blendOp > APNG_BLEND_OP_OVER) {
      throw corrupt("PNG", "a frame has an unknown dispose_op or blend_op");
    }
    const delay = data.getUint16(20) * 1000 / (data.getUint16(22) || 100);
    const blend = blendOp === APNG_BLEND_OP_OVER;
    this.#control = { area, delay, disposal, blend };
  }

  #checkSequence(data: DataView): void {
    const [found, expected] = [data.getUint32(0), this.#sequence++];
    if (found === expected) return;
    throw corrupt("PNG", `sequence number ${found} should be ${expected}`);
  }

  *#data(type: string, length: number): Generator<void> {
    const input = this.#input;
    const start = input.position - 8;
    if (type === "fdAT") {
      if (length < 4) throw corrupt("PNG", "an fdAT chunk is too short");
      this.#checkSequence(viewOf(yield* input.read(4)));
      length -= 4;
    }
    if (this.#open?.type !== type) {
      const frame = type === "IDAT" ? this.#defaultImage() : this.#nextFrame();
      this.#open = { type, frame };
      if (frame !== this.#fallback) this.#output.addFrame(frame);
    }
    const { frame } = this.#open;
    frame.addChunk(start, input.position + length, length);
    yield* input.skip(length, () => this.#output.updateFrame("partial"));
  }

  /** The frame that IDAT holds. */
  #defaultImage(): PngFrame {
    const { width, height, colorType, palette } = this.#header;
    if (this.#seenIdat) throw corrupt("PNG", "it has IDAT in a later frame");
    if (colorType === INDEXED && !palette) {
      throw corrupt("PNG", "it has no palette");
    }
    this.#seenIdat = true;
    if (this.#frameCount > 0 && this.#control) {
      const { area } = this.#control;
      if (area.width === width && area.height === height) {
        return this.#nextFrame();
      }
      this.#giveUpAnimation(
        corrupt("PNG", "its first frame does not fill the canvas"),
      );
    }
    this.#control = undefined;
    const area = { x: 0, y: 0, width, height };
    const still = new PngFrame(this.#input, this.#header, {
      area,
      still: true,
    });
    if (this.#frameCount > 0) this.#fallback = still;
    return still;
  }

  #nextFrame(): PngFrame {
    const control = this.#control;
    if (!control || !this.#seenIdat) {
      throw corrupt("PNG", "an fdAT chunk does not follow IDAT and an fcTL");
    }
    if (++this.#framesBegun > this.#frameCount) throw this.#miscounted();
    this.#control = this.#fallback = undefined;
    return new PngFrame(this.#input, this.#header, control);
  }

  #closeFrame(): void {
    if (this.#control) throw corrupt("PNG", "a frame has no data");
    if (!this.#fallback) this.#open?.frame.finish();
    this.#open = undefined;
    this.#output.updateFrame("complete");
  }

  #end(): void {
    this.#closeFrame();
    if (!this.#seenIdat) throw corrupt("PNG", "it has no IDAT chunk");
    if (this.#framesBegun !== this.#frameCount) throw this.#miscounted();
  }

  #miscounted(): Error {
    const count = this.#frameCount;
    return corrupt("PNG", `it does not have the ${count} frames of its acTL`);
  }
}

/** The chunk structure of PNG and APNG. */
import { crc32 } from "node:zlib";
import { tagOf, viewOf } from "../../../_internal/bytes.ts";
import { PNG_SIGNATURE } from "../../picture/_png_encoder.ts";
import { corrupt, loadError } from "../common/pixbuf_error.ts";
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
  /** An fcTL that awaits its data. */
  #control?: FrameControl;
  /** The frame that is taking data, and from which type of chunk. */
  #open?: { type: string; frame?: PngFrame };

  constructor(input: Input, output: Output) {
    this.#input = input;
    this.#output = output;
  }

  *parse(): Generator<void> {
    const input = this.#input;
    yield* input.skip(PNG_SIGNATURE.length);
    for (let type = ""; type !== "IEND";) {
      const head = yield* input.read(8);
      const start = input.position - 4;
      const length = viewOf(head).getUint32(0);
      type = tagOf(head.subarray(4));
      this.#checkChunk(type, length);
      if (this.#ignores(type)) {
        yield* input.skip(length + 4);
        continue;
      }
      if (type === "IDAT" || type === "fdAT") yield* this.#data(type, length);
      else yield* input.skip(length);
      const checked = input.subarray(start, input.position);
      if (viewOf(yield* input.read(4)).getUint32(0) !== crc32(checked)) {
        throw corrupt("PNG", `the CRC of its ${type} chunk is wrong`);
      }
      if (LENGTHS.has(type)) this.#take(type, checked.subarray(4));
    }
  }

  #checkChunk(type: string, length: number): void {
    if (!/^[A-Za-z]{4}$/.test(type) || length > MAX_UINT31) {
      const offset = this.#input.position - 8;
      throw corrupt("PNG", `no chunk starts at byte ${offset}`);
    }
    if ((type === "IHDR") === (this.#header !== undefined)) {
      throw corrupt("PNG", "it must have one IHDR chunk, at its start");
    }
    const [least, most] = LENGTHS.get(type) ?? [0, MAX_UINT31];
    if ((length < least || length > most) && !this.#ignores(type)) {
      throw corrupt("PNG", `its ${type} chunk has ${length} bytes`);
    }
  }

  /** True for a chunk that has no bearing on the pixels where it stands. */
  #ignores(type: string): boolean {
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
      this.#output.setSize(this.#header.width, this.#header.height);
    } else if (type === "PLTE") {
      if (data.length % 3 !== 0 || this.#header.palette) {
        throw corrupt("PNG", "its palette is repeated or not whole colours");
      }
      this.#header.palette = data.slice();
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
      if (frame) this.#output.addFrame(frame);
    }
    const { frame } = this.#open;
    if (!frame) return yield* input.skip(length);
    frame.addChunk(start, input.position + length, length);
    yield* input.skip(length, () => this.#output.updateFrame("partial"));
  }

  /** The frame that IDAT holds, unless the animation leaves it out. */
  #defaultImage(): PngFrame | undefined {
    const { width, height, colorType, palette } = this.#header;
    if (this.#seenIdat) throw corrupt("PNG", "it has IDAT in a later frame");
    if (colorType === INDEXED && !palette) {
      throw corrupt("PNG", "it has no palette");
    }
    this.#seenIdat = true;
    if (this.#frameCount === 0) {
      this.#control = undefined;
      const area = { x: 0, y: 0, width, height };
      return new PngFrame(this.#input, this.#header, { area, still: true });
    }
    if (!this.#control) return undefined;
    const { area } = this.#control;
    if (area.width !== width || area.height !== height) {
      throw corrupt("PNG", "its first frame does not fill the canvas");
    }
    return this.#nextFrame();
  }

  #nextFrame(): PngFrame {
    const control = this.#control;
    if (!control || !this.#seenIdat) {
      throw corrupt("PNG", "an fdAT chunk does not follow IDAT and an fcTL");
    }
    if (++this.#framesBegun > this.#frameCount) throw this.#miscounted();
    this.#control = undefined;
    return new PngFrame(this.#input, this.#header, control);
  }

  #closeFrame(): void {
    if (this.#control) throw corrupt("PNG", "a frame has no data");
    this.#open?.frame?.finish();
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

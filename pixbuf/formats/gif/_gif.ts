/** The block structure of GIF87a and GIF89a. */
import { tagOf, viewOf } from "../../../_internal/bytes.ts";
import type { Area } from "../../picture/_pixels.ts";
import { corrupt, loadError, passOver } from "../common/pixbuf_error.ts";
import type { Input, Output, PixbufFormat } from "../common/pixbuf_format.ts";
import {
  type GifFile,
  GifFrame,
  type GraphicControl,
  type Span,
} from "./_frame.ts";

const EXTENSION_INTRODUCER = 0x21;
const IMAGE_SEPARATOR = 0x2c;
const TRAILER = 0x3b;
const PLAIN_TEXT_LABEL = 0x01;
const GRAPHIC_CONTROL_LABEL = 0xf9;
const APPLICATION_LABEL = 0xff;
const COLOR_TABLE_FLAG = 0x80;
const INTERLACE_FLAG = 0x40;
const LOOPING_APPLICATIONS = ["NETSCAPE2.0", "ANIMEXTS1.0"];
/** By disposal method. The spec leaves 4 undefined; browsers take it as 3. */
const DISPOSALS = ["keep", "keep", "clear", "restore", "restore"] as const;

export const GIF: PixbufFormat = { name: "GIF", magic: "GIF8?a", parse };

function* parse(input: Input, output: Output): Generator<void> {
  const header = yield* input.read(13);
  if (!["GIF87a", "GIF89a"].includes(tagOf(header.subarray(0, 6)))) {
    throw loadError("GIF", "unsupported", "its version is not 87a or 89a");
  }
  const view = viewOf(header);
  const screen = new LogicalScreen(
    output,
    view.getUint16(6, true),
    view.getUint16(8, true),
  );
  const colors = (yield* readColorTable(input, header[10]!)) ??
    { start: 0, end: 0 };

  const file: GifFile = { input, output };
  let control: GraphicControl | undefined;
  let hasImage = false;
  while (true) {
    while (input.available === 0) {
      const lacksOnlyTrailer = input.ended && hasImage && !control;
      if (lacksOnlyTrailer) return output.warn("it lacks its trailer");
      yield;
    }
    const introducer = (yield* input.read(1))[0]!;
    if (introducer === TRAILER) break;
    if (introducer === IMAGE_SEPARATOR) {
      yield* readImage(file, screen, colors, control);
      control = undefined;
      hasImage = true;
    } else if (introducer === EXTENSION_INTRODUCER) {
      control = yield* readExtension(input, output, control);
    } else if (introducer !== 0) { // Some encoders end a block twice.
      throw corrupt("GIF", `no block starts at byte ${input.position - 1}`);
    }
  }
  if (hasImage) return;
  screen.place({ x: 0, y: 0, width: 0, height: 0 });
  output.addFrame({ draw() {} });
}

/** The logical screen. Under `lenient`, it grows to hold the first image. */
class LogicalScreen {
  readonly #output: Output;
  #width: number;
  #height: number;
  #mayGrow: boolean;

  constructor(output: Output, width: number, height: number) {
    this.#output = output;
    this.#width = width;
    this.#height = height;
    this.#mayGrow = output.lenient;
    if (width * height === 0) {
      passOver(output, corrupt("GIF", `its size is ${width}x${height}`));
    }
    if (!this.#mayGrow) output.setSize(width, height);
  }

  place({ x, y, width, height }: Area): void {
    const [right, bottom] = width * height > 0
      ? [x + width, y + height]
      : [0, 0];
    if (right > this.#width || bottom > this.#height) {
      const outcome = this.#mayGrow
        ? "which has grown to hold it"
        : "and is cropped";
      this.#output.warn(
        `a frame reaches past its ${this.#width}x${this.#height} canvas, ${outcome}`,
      );
    }
    if (!this.#mayGrow) return;
    this.#mayGrow = false;
    this.#width = Math.max(this.#width, right);
    this.#height = Math.max(this.#height, bottom);
    this.#output.setSize(this.#width, this.#height);
  }
}

export function colorTableSize(flags: number): number {
  return flags & COLOR_TABLE_FLAG ? 3 * (2 << (flags & 7)) : 0;
}

function* readColorTable(
  input: Input,
  flags: number,
): Generator<void, Span | undefined> {
  if (!(flags & COLOR_TABLE_FLAG)) return undefined;
  const start = input.position;
  yield* input.skip(colorTableSize(flags));
  return { start, end: input.position };
}

/** Returns the graphic control that is in force afterwards. */
function* readExtension(
  input: Input,
  output: Output,
  control?: GraphicControl,
): Generator<void, GraphicControl | undefined> {
  const label = (yield* input.read(1))[0]!;
  let block = yield* readSubBlock(input);
  if (label === GRAPHIC_CONTROL_LABEL) control = graphicControl(block);
  // Like browsers, we draw no plain text, but it does use up the control.
  if (label === PLAIN_TEXT_LABEL) control = undefined;
  const loops = label === APPLICATION_LABEL &&
    LOOPING_APPLICATIONS.includes(tagOf(block));
  while (block.length > 0) {
    block = yield* readSubBlock(input);
    if (loops && block.length >= 3 && block[0] === 1) {
      const repeats = block[1]! | block[2]! << 8;
      output.plays = repeats === 0 ? Infinity : repeats + 1;
    }
  }
  return control;
}

function* readSubBlock(input: Input): Generator<void, Uint8Array> {
  return yield* input.read((yield* input.read(1))[0]!);
}

function graphicControl(block: Uint8Array): GraphicControl {
  if (block.length < 4) throw corrupt("GIF", "a graphic control is too short");
  const flags = block[0]!;
  return {
    disposal: DISPOSALS[flags >> 2 & 7] ?? "keep",
    delay: (block[1]! | block[2]! << 8) * 10,
    transparent: flags & 1 ? block[3]! : -1,
  };
}

function* readImage(
  file: GifFile,
  screen: LogicalScreen,
  globalColors: Span,
  control?: GraphicControl,
): Generator<void> {
  const { input, output } = file;
  const descriptor = viewOf(yield* input.read(9));
  const area = {
    x: descriptor.getUint16(0, true),
    y: descriptor.getUint16(2, true),
    width: descriptor.getUint16(4, true),
    height: descriptor.getUint16(6, true),
  };
  const flags = descriptor.getUint8(8);
  output.checkSize(area.width, area.height);
  screen.place(area);
  if (area.width * area.height === 0 && (yield* lacksData(input, flags))) {
    return output.addFrame({ ...control, area, draw() {} });
  }
  const colors = (yield* readColorTable(input, flags)) ?? globalColors;
  const interlaced = (flags & INTERLACE_FLAG) !== 0;
  const frame = new GifFrame(file, area, colors, interlaced, control);
  yield* input.skip(1); // The LZW minimum code size, which the frame reads.
  output.addFrame(file.arriving = frame);
  yield* skipImageData(input, () => {
    frame.end = input.position;
    output.updateFrame("partial");
  });
  file.arriving = undefined;
  output.updateFrame("complete");
}

/** Some encoders go straight on to the next block after an empty image. */
function* lacksData(input: Input, flags: number): Generator<void, boolean> {
  while (input.available === 0) yield;
  const next = input.subarray(input.position, input.position + 1)[0];
  if (flags & COLOR_TABLE_FLAG) return next === TRAILER;
  return next === TRAILER || next === IMAGE_SEPARATOR ||
    next === EXTENSION_INTRODUCER;
}

/** Passes over all the sub-blocks that have arrived in one step, for speed. */
function* skipImageData(input: Input, onProgress: () => void): Generator<void> {
  while (true) {
    while (input.available === 0) yield;
    const bytes = input.subarray(input.position, Infinity);
    let next = 0;
    while (next < bytes.length && bytes[next] !== 0) next += bytes[next]! + 1;
    if (next === 0) return yield* input.skip(1);
    yield* input.skip(next, onProgress);
  }
}

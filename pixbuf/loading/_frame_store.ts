import { Signal } from "../../signals/mod.ts";
import { corrupt, overLimit } from "../formats/common/pixbuf_error.ts";
import type {
  PixbufFormatFrame,
  PixbufFormatInput,
  PixbufFormatOutput,
} from "../formats/common/pixbuf_format.ts";
import { type Area, MAX_PIXBUF_PIXELS } from "../picture/_pixels.ts";
import type { Pixbuf } from "../picture/pixbuf.ts";
import { type Arrival, DEFAULT_DELAY, type Reel } from "../playback/reel.ts";
import { Compositor } from "./_compositor.ts";
import type { LoadSettings } from "./pixbuf_load_options.ts";

/** Browsers play a delay of this many ms, or less, as `DEFAULT_DELAY`. */
const TOO_SHORT = 10;

// A partial frame is redrawn from its start. Past SMALL_FRAME bytes it gets a
// new version only when it has grown by this share, so that a viewer's work
// stays in proportion to the file's size, however small the pieces are.
const SMALL_FRAME = 65_536;
const GROWTH = 1 / 32;

const MAX_WARNINGS = 100;

/** The frames that a parser has found, still encoded. */
export class FrameStore implements PixbufFormatOutput, Reel {
  readonly frames: PixbufFormatFrame[] = [];
  readonly warnings: string[] = [];
  width = 0;
  height = 0;
  plays = 1;
  /** False as long as that option can have made no difference to the parser. */
  askedLenient = false;
  arrival?: Arrival;
  readonly #arrival = { expectsFrames: true, onChanged: new Signal() };
  readonly format: string;
  readonly #input: PixbufFormatInput;
  readonly #settings: LoadSettings;
  /** For each frame, the input's position when viewers were last told of it. */
  readonly #versions: number[] = [];
  #frameStart = 0;
  #frameEnd = 0;
  /** The compositor of `decodeAll()`, which the first viewer takes over. */
  #spare?: Compositor;

  constructor(
    format: string,
    input: PixbufFormatInput,
    settings: LoadSettings,
  ) {
    this.format = format;
    this.#input = input;
    this.#settings = settings;
    this.arrival = this.#arrival;
  }

  get imageOrientation(): LoadSettings["imageOrientation"] {
    return this.#settings.imageOrientation;
  }

  get lenient(): boolean {
    this.askedLenient = true;
    return this.#settings.lenient;
  }

  /** True if the bytes that the parser took last were a frame's pixels. */
  get inPixels(): boolean {
    return this.count > 0 && this.#frameEnd === this.#input.position;
  }

  get count(): number {
    return this.frames.length;
  }

  warn(message: string): void {
    // A frame is drawn again for each play and each viewer.
    if (
      this.warnings.length >= MAX_WARNINGS || this.warnings.includes(message)
    ) return;
    this.warnings.push(message);
  }

  checkSize(width: number, height: number): void {
    const limit = Math.min(this.#settings.maxPixels, MAX_PIXBUF_PIXELS);
    if (width * height <= limit) return;
    const reason = `${width}x${height} is over ${limit} pixels`;
    throw overLimit(this.format, reason, "maxPixels");
  }

  setSize(width: number, height: number): void {
    if (this.width > 0) throw corrupt(this.format, "it has two sizes");
    if (![width, height].every((side) => Number.isInteger(side) && side > 0)) {
      throw corrupt(this.format, `its size is ${width}x${height}`);
    }
    this.checkSize(width, height);
    this.width = width;
    this.height = height;
  }

  addFrame(frame: PixbufFormatFrame): void {
    if (this.width === 0) {
      throw corrupt(this.format, "a frame comes before the size");
    }
    const { maxFrames } = this.#settings;
    if (this.count >= maxFrames) {
      const reason = `it has over ${maxFrames} frames`;
      throw overLimit(this.format, reason, "maxFrames");
    }
    this.updateFrame("complete");
    this.#frameStart = this.#frameEnd = this.#input.position;
    this.frames.push(frame);
    this.#versions.push(this.#frameStart);
    this.#arrival.expectsFrames = !frame.still;
    this.#arrival.onChanged.emit();
  }

  updateFrame(state: "partial" | "complete"): void {
    if (this.count === 0) return;
    if (state === "partial") this.#frameEnd = this.#input.position;
    const told = this.version(this.count - 1);
    const size = told - this.#frameStart;
    const step = state === "partial" && size > SMALL_FRAME ? size * GROWTH : 1;
    if (this.#frameEnd - told < step) return;
    this.#versions[this.count - 1] = this.#frameEnd;
    this.#arrival.onChanged.emit();
  }

  /** Nothing more will arrive, whether or not the file was whole. */
  end(): void {
    this.updateFrame("complete");
    this.arrival = undefined;
    this.#arrival.onChanged.emit();
  }

  delay(index: number): number {
    const stored = this.frames[index]!.delay ?? 0;
    return stored > TOO_SHORT ? stored : DEFAULT_DELAY;
  }

  version(index: number): number {
    return this.#versions[index]!;
  }

  /** The part of a frame's area that is on the canvas, which may be empty. */
  visibleArea(index: number): Area {
    const { width, height } = this;
    const area = this.frames[index]!.area ?? { x: 0, y: 0, width, height };
    const x = clamp(area.x, 0, width);
    const y = clamp(area.y, 0, height);
    return {
      x,
      y,
      width: clamp(area.x + area.width, x, width) - x,
      height: clamp(area.y + area.height, y, height) - y,
    };
  }

  /** Draws every frame, which throws or warns for those that are damaged. */
  decodeAll(): void {
    const compositor = new Compositor(this);
    compositor.show(this.count - 1);
    if (this.count === 1) this.#spare = compositor;
  }

  projector(): (index: number) => Pixbuf {
    const compositor = this.#spare ?? new Compositor(this);
    this.#spare = undefined;
    return (index) => compositor.show(index);
  }
}

function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

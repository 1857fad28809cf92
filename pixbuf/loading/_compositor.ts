import {
  allocating,
  isDamage,
  passOver,
} from "../formats/common/pixbuf_error.ts";
import type {
  Output,
  PixbufFormatFrame,
} from "../formats/common/pixbuf_format.ts";
import {
  type Area,
  checkFrameSize,
  pixelsOf,
  type Size,
} from "../picture/_pixels.ts";
import { Pixbuf } from "../picture/pixbuf.ts";

/** The frames of a file so far. */
export interface StoredFrames extends Size, Pick<Output, "lenient" | "warn"> {
  readonly format: string;
  readonly frames: readonly PixbufFormatFrame[];
  /** Present while the last frame may still grow. */
  readonly arrival?: object;
  version(index: number): number;
  visibleArea(index: number): Area;
}

/** Builds whole pictures from stored frames, on one canvas. */
export class Compositor {
  readonly #store: StoredFrames;
  #canvas: Pixbuf;
  #pixels: Int32Array;
  /** The frame on the canvas: -1 for none, `Infinity` after a failed draw. */
  #index = -1;
  #version = 0;
  /** What the current frame covers, if it may have to be taken off again. */
  #beneath = new Int32Array();

  constructor(store: StoredFrames) {
    this.#store = store;
    this.#canvas = allocating(
      store.format,
      () => new Pixbuf(store.width, store.height),
    );
    this.#pixels = pixelsOf(this.#canvas);
  }

  show(index: number): Pixbuf {
    return allocating(this.#store.format, () => this.#show(index));
  }

  #show(index: number): Pixbuf {
    const store = this.#store;
    if (index >= store.frames.length) return this.#canvas;
    if (index < this.#index) {
      this.#pixels.fill(0);
      this.#index = -1;
    }
    if (this.#index >= 0 && store.version(this.#index) !== this.#version) {
      // Drawn twice, its translucent pixels would be blended twice.
      this.#restore(store.visibleArea(this.#index));
      this.#draw(this.#index);
    }
    while (this.#index < index) {
      if (this.#index >= 0) this.#dispose(this.#index);
      this.#draw(this.#index + 1);
    }
    return this.#canvas;
  }

  #draw(index: number): void {
    const store = this.#store;
    const frame = store.frames[index]!;
    const mayGrow = store.arrival && index === store.frames.length - 1;
    if (index > 0 && (mayGrow || frame.disposal === "restore")) {
      this.#save(store.visibleArea(index));
    }
    this.#index = Infinity;
    try {
      const replacement = frame.draw(this.#canvas);
      if (replacement instanceof Pixbuf) this.#adopt(replacement);
    } catch (error) {
      // A frame draws as much as it can before it throws.
      if (!isDamage(error) || index === 0 && isBlank(this.#pixels)) throw error;
      passOver(store, error);
    }
    this.#index = index;
    this.#version = store.version(index);
  }

  #adopt(picture: Pixbuf): void {
    checkFrameSize(picture, this.#canvas);
    const aligned = picture.data.byteOffset % 4 === 0;
    this.#canvas = aligned ? picture : picture.copy();
    this.#pixels = pixelsOf(this.#canvas);
  }

  #dispose(index: number): void {
    const { disposal } = this.#store.frames[index]!;
    if (disposal === "clear") this.#clear(this.#store.visibleArea(index));
    if (disposal === "restore") this.#restore(this.#store.visibleArea(index));
  }

  #clear(area: Area): void {
    this.#eachRow(area, (start, end) => this.#pixels.fill(0, start, end));
  }

  #save(area: Area): void {
    const size = area.width * area.height;
    if (this.#beneath.length < size) this.#beneath = new Int32Array(size);
    this.#eachRow(area, (start, end, saved) => {
      this.#beneath.set(this.#pixels.subarray(start, end), saved);
    });
  }

  #restore(area: Area): void {
    // Nothing lies beneath the first frame, so nothing was saved.
    if (this.#index === 0) return this.#clear(area);
    this.#eachRow(area, (start, _end, saved) => {
      const row = this.#beneath.subarray(saved, saved + area.width);
      this.#pixels.set(row, start);
    });
  }

  #eachRow(
    { x, y, width, height }: Area,
    visit: (start: number, end: number, saved: number) => void,
  ): void {
    for (let row = 0; row < height; row++) {
      const start = (y + row) * this.#canvas.width + x;
      visit(start, start + width, row * width);
    }
  }
}

function isBlank(pixels: Int32Array): boolean {
  for (let i = 0; i < pixels.length; i++) if (pixels[i] !== 0) return false;
  return true;
}

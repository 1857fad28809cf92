import { type Pixbuf, PixbufAnimation, type PixbufFrame } from "@patchbay/core";

const MAX_BYTES = 2 ** 30;
const MAX_FRAMES = 100_000;
/** Viewers take a delay of 10 ms or less for none. */
const MIN_DELAY = 11;

/** A camera's pictures, with the times at which they were seen. */
export class Recording extends PixbufAnimation {
  readonly width: number;
  readonly height: number;
  readonly plays = 1;
  readonly #shots: { pixbuf: Pixbuf; time: number }[] = [];

  constructor({ width, height }: Pixbuf) {
    super();
    this.width = width;
    this.height = height;
  }

  /** Returns false, and keeps nothing, once the recording is full. */
  add(pixbuf: Pixbuf): boolean {
    const { width, height } = this;
    const count = this.#shots.length;
    if (count >= MAX_FRAMES || count * width * height * 4 >= MAX_BYTES) {
      return false;
    }
    const fits = pixbuf.width === width && pixbuf.height === height;
    this.#shots.push({
      pixbuf: fits ? pixbuf.copy() : pixbuf.scale(width, height),
      time: performance.now(),
    });
    return true;
  }

  *frames(): Iterable<PixbufFrame> {
    let delay = 100;
    for (const [index, { pixbuf, time }] of this.#shots.entries()) {
      const next = this.#shots[index + 1];
      if (next) delay = Math.max(Math.round(next.time - time), MIN_DELAY);
      yield { pixbuf, delay, storedDelay: delay };
    }
  }
}

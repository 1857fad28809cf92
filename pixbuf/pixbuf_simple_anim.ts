import { checkFrameSize, checkPixbufSize } from "./picture/_pixels.ts";
import { Pixbuf } from "./picture/pixbuf.ts";
import { PixbufAnimation } from "./pixbuf_animation.ts";
import { type PixbufPlayOptions, playReel } from "./playback/play.ts";
import type { PixbufFrame, Reel } from "./playback/reel.ts";
import { type PixbufAnimationIter, Timeline } from "./playback/timeline.ts";

/**
 * An animation made of pictures that you add, at a fixed rate.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Pixbuf, PixbufSimpleAnim } from "@patchbay/core/pixbuf";
 *
 * const blink = new PixbufSimpleAnim(1, 1, 2);
 * blink.addFrame(new Pixbuf(1, 1, Uint8Array.of(255, 0, 0, 255)));
 * blink.addFrame(new Pixbuf(1, 1));
 * blink.loop = true;
 *
 * const iter = blink.iter(0);
 * iter.advance(1200);
 * assertEquals([iter.pixbuf.data[0], iter.delayTime], [255, 300]);
 * ```
 */
export class PixbufSimpleAnim extends PixbufAnimation {
  /** The width of every frame, in pixels. */
  readonly width: number;
  /** The height of every frame, in pixels. */
  readonly height: number;
  /**
   * Whether it repeats for ever.
   *
   * @default {false}
   */
  loop = false;
  readonly #pixbufs: Pixbuf[] = [];
  readonly #delay: number;

  /**
   * Makes an empty animation of `fps` frames a second.
   *
   * @throws {RangeError} If no picture can have this size, or `fps` is not finite and above zero.
   */
  constructor(width: number, height: number, fps: number) {
    super();
    checkPixbufSize(width, height);
    if (!(fps > 0 && Number.isFinite(fps))) {
      throw new RangeError(
        `Cannot animate at ${fps} frames a second: the rate must be finite and above zero`,
      );
    }
    this.width = width;
    this.height = height;
    this.#delay = 1000 / fps;
  }

  /** `Infinity` while `loop` is set, and otherwise 1. */
  get plays(): number {
    return this.loop ? Infinity : 1;
  }

  /**
   * Appends a copy of a picture, which must have the animation's size.
   *
   * @throws {RangeError} If the picture has another size.
   */
  addFrame(pixbuf: Pixbuf): void {
    checkFrameSize(pixbuf, this);
    this.#pixbufs.push(pixbuf.copy());
  }

  /** Goes through the added pictures once. */
  *frames(): Iterable<PixbufFrame> {
    for (const pixbuf of this.#pixbufs) {
      yield { pixbuf, delay: this.#delay, storedDelay: this.#delay };
    }
  }

  /**
   * Starts a playback, which follows later changes to the frames and `loop`.
   *
   * @param startTime The time in ms, which is `performance.now()` by default.
   * @throws {RangeError} If `startTime` is not finite.
   */
  override iter(startTime: number = performance.now()): PixbufAnimationIter {
    return new Timeline(this.#reel(), startTime);
  }

  /**
   * Yields each picture when it is due, and ends with the final one.
   *
   * @throws {RangeError} If `speed` is not finite and above zero.
   */
  override play(options?: PixbufPlayOptions): AsyncIterable<Pixbuf> {
    return playReel(this.#reel(), options);
  }

  #reel(): Reel {
    const pixbufs = this.#pixbufs;
    const plays = () => this.plays;
    return {
      get count() {
        return pixbufs.length;
      },
      get plays() {
        return plays();
      },
      delay: () => this.#delay,
      projector: () => (index) =>
        pixbufs[index] ?? new Pixbuf(this.width, this.height),
    };
  }
}

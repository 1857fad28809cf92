import type { FrameStore } from "./loading/_frame_store.ts";
import { consumeImage, Load, readImage } from "./loading/_load.ts";
import type { PixbufLoadOptions } from "./loading/pixbuf_load_options.ts";
import type { Pixbuf } from "./picture/pixbuf.ts";
import { type PixbufPlayOptions, playReel } from "./playback/play.ts";
import { type PixbufFrame, scanReel } from "./playback/reel.ts";
import { type PixbufAnimationIter, Timeline } from "./playback/timeline.ts";

/**
 * An image or an animation, which knows what to show at a given time.
 *
 * A subclass supplies `width`, `height`, `plays` and `frames()`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Pixbuf, PixbufAnimation } from "@patchbay/core/pixbuf";
 *
 * const image = await PixbufAnimation.fromBytes(new Pixbuf(4, 3).toPng());
 * const iter = image.iter();
 * assertEquals(iter.pixbuf.width, 4);
 * assertEquals(iter.delayTime, -1);
 * ```
 */
export abstract class PixbufAnimation {
  /** The width of every frame, in pixels. */
  abstract readonly width: number;
  /** The height of every frame, in pixels. */
  abstract readonly height: number;
  /** Times through in all: `Infinity` for ever, and 1 for a still. */
  abstract readonly plays: number;

  /**
   * Loads a file, whatever its name says. Needs `--allow-read`.
   *
   * @throws {PixbufError} If the bytes are not a whole image within the limits.
   * @throws {Error} What `Deno.open()` throws, such as `NotFound`.
   */
  static async fromFile(
    path: string | URL,
    options?: PixbufLoadOptions,
  ): Promise<PixbufAnimation> {
    options?.signal?.throwIfAborted();
    using file = await Deno.open(path);
    return new LoadedAnimation(await consumeImage(file.readable, options));
  }

  /**
   * Loads a file that is in memory, and keeps a copy of it.
   *
   * @throws {PixbufError} If the bytes are not a whole image within the limits.
   */
  static async fromBytes(
    bytes: Uint8Array,
    options?: PixbufLoadOptions,
  ): Promise<PixbufAnimation> {
    using load = new Load(options);
    await load.write(bytes);
    return new LoadedAnimation(await load.close());
  }

  /**
   * Reads a stream up to the end of the image, and leaves it open.
   *
   * @throws {PixbufError} If the bytes are not a whole image within the limits.
   */
  static async fromStream(
    stream: ReadableStream<Uint8Array>,
    options?: PixbufLoadOptions,
  ): Promise<PixbufAnimation> {
    return new LoadedAnimation(await readImage(stream, options));
  }

  /**
   * Loads anything that `fetch()` takes, with the permission that it needs.
   *
   * @throws {PixbufError} If the bytes are not a whole image within the limits.
   * @throws {Error} If the request fails, or its status is not a success.
   */
  static async fromResource(
    url: string | URL | Request,
    options?: PixbufLoadOptions,
  ): Promise<PixbufAnimation> {
    const response = await fetch(url, { signal: options?.signal });
    if (!response.ok) {
      await response.body?.cancel();
      throw new Error(
        `Cannot load "${response.url}": the server answered ${response.status}`,
      );
    }
    const body = response.body ?? new Blob().stream();
    return new LoadedAnimation(await consumeImage(body, options));
  }

  /** True if there is just one frame. */
  get isStaticImage(): boolean {
    const [first, second] = this.frames();
    return first !== undefined && second === undefined;
  }

  /**
   * The first frame, or null if there is none yet.
   *
   * @throws {PixbufError} If a frame's pixels cannot be decoded.
   */
  get staticImage(): Pixbuf | null {
    const [first] = this.frames();
    return first?.pixbuf.copy() ?? null;
  }

  /**
   * Goes through the frames once, each as a whole picture.
   *
   * @throws {PixbufError} If a frame's pixels cannot be decoded.
   */
  abstract frames(): Iterable<PixbufFrame>;

  /**
   * Starts an independent playback at `startTime`, for you to advance.
   *
   * @param startTime The time in ms, which is `performance.now()` by default.
   * @throws {RangeError} If `startTime` is not finite.
   */
  iter(startTime: number = performance.now()): PixbufAnimationIter {
    return new Timeline(scanReel(this), startTime);
  }

  /**
   * Yields each picture when it is due, and ends with the final one.
   *
   * @throws {RangeError} If `speed` is not finite and above zero.
   * @throws {PixbufError} If a frame's pixels cannot be decoded.
   */
  play(options?: PixbufPlayOptions): AsyncIterable<Pixbuf> {
    return playReel(scanReel(this), options);
  }
}

/**
 * The animation of a file. It is here because the base class's loaders make it:
 * in a file of its own, it would extend a class that is not yet defined.
 */
export class LoadedAnimation extends PixbufAnimation {
  readonly width: number;
  readonly height: number;
  readonly #store: FrameStore;
  #projectStatic?: (index: number) => Pixbuf;

  constructor(store: FrameStore) {
    super();
    this.width = store.width;
    this.height = store.height;
    this.#store = store;
  }

  get plays(): number {
    return this.isStaticImage ? 1 : this.#store.plays;
  }

  override get isStaticImage(): boolean {
    return this.#store.count === 1 && !this.#store.arrival?.expectsFrames;
  }

  override get staticImage(): Pixbuf | null {
    if (this.#store.count === 0) return null;
    this.#projectStatic ??= this.#store.projector();
    return this.#projectStatic(0);
  }

  *frames(): Iterable<PixbufFrame> {
    const store = this.#store;
    const project = store.projector();
    for (const [index, frame] of store.frames.entries()) {
      yield {
        pixbuf: project(index),
        delay: store.delay(index),
        storedDelay: frame.delay ?? null,
      };
    }
  }

  override iter(startTime: number = performance.now()): PixbufAnimationIter {
    return new Timeline(this.#store, startTime);
  }

  override play(options?: PixbufPlayOptions): AsyncIterable<Pixbuf> {
    return playReel(this.#store, options);
  }
}

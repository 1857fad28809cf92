import type { FrameStore } from "./loading/_frame_store.ts";
import {
  consumeImage,
  loadBytes,
  openFile,
  readImage,
} from "./loading/_load.ts";
import type { PixbufLoadOptions } from "./loading/pixbuf_load_options.ts";
import type { Pixbuf } from "./picture/pixbuf.ts";
import { encodeApng } from "./playback/_apng_encoder.ts";
import { type PixbufPlayOptions, playReel } from "./playback/play.ts";
import { type PixbufFrame, scanReel } from "./playback/reel.ts";
import { type PixbufAnimationIter, Timeline } from "./playback/timeline.ts";
import { allImages, type PixbufStreamOptions } from "./streams/all_images.ts";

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
   * The damage that was passed over, each kind once, up to 100 lines. The list
   * grows as frames are decoded.
   */
  readonly warnings: readonly string[] = [];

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
    const file = await openFile(path);
    return new LoadedAnimation(await consumeImage(file, options));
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
    return new LoadedAnimation(await loadBytes(bytes, options));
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
   * Yields each image of a stream, such as a camera's, once it has decoded. It
   * skips what is between the images, and leaves the stream open.
   *
   * @example Usage
   * ```ts
   * import { assertEquals } from "@std/assert";
   * import { Pixbuf, PixbufAnimation } from "@patchbay/core/pixbuf";
   *
   * const parts = [new Pixbuf(1, 1).toPng(), "\r\n", new Pixbuf(2, 2).toPng()];
   * const images = PixbufAnimation.allFromStream(new Blob(parts).stream());
   * assertEquals(await Array.fromAsync(images, ({ width }) => width), [1, 2]);
   * ```
   *
   * @throws {RangeError} If a limit is not a whole number or `Infinity`.
   * @throws {TypeError} If another option has a value that it cannot take.
   * @throws {Error} From the loop, the stream's error or the signal's reason.
   */
  static allFromStream(
    stream: ReadableStream<Uint8Array>,
    options: PixbufStreamOptions = {},
  ): AsyncGenerator<PixbufAnimation, void> {
    return allImages(stream, options, (store) => new LoadedAnimation(store));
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

  /**
   * Encodes the frames, their delays and the plays as an APNG file, without loss.
   *
   * @example Usage
   * ```ts
   * import { assertEquals } from "@std/assert";
   * import { Pixbuf, PixbufAnimation, PixbufSimpleAnim } from "@patchbay/core/pixbuf";
   *
   * const clip = new PixbufSimpleAnim(8, 8, 25);
   * for (let i = 0; i < 2; i++) clip.addFrame(new Pixbuf(8, 8));
   * const saved = await PixbufAnimation.fromBytes(clip.toApng());
   * assertEquals(Array.from(saved.frames(), ({ delay }) => delay), [40, 40]);
   * ```
   *
   * @throws {RangeError} If there is no frame, or over 100,000, or a delay is over 65,535 seconds.
   * @throws {PixbufError} If a frame's pixels cannot be decoded.
   */
  toApng(): Uint8Array<ArrayBuffer> {
    return encodeApng(this);
  }
}

/**
 * The animation of a file. It is here because the base class's loaders make it:
 * in a file of its own, it would extend a class that is not yet defined.
 */
export class LoadedAnimation extends PixbufAnimation {
  readonly width: number;
  readonly height: number;
  override readonly warnings: readonly string[];
  readonly #store: FrameStore;
  #projectStatic?: (index: number) => Pixbuf;

  constructor(store: FrameStore) {
    super();
    this.width = store.width;
    this.height = store.height;
    this.warnings = store.warnings;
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

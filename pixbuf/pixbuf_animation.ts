import type { FrameStore } from "./_frame_store.ts";
import { playReel } from "./_play.ts";
import { consumeImage, readImage } from "./_read_image.ts";
import { scanReel } from "./_scanned_reel.ts";
import { Timeline } from "./_timeline.ts";
import type { Pixbuf } from "./pixbuf.ts";
import type { PixbufAnimationIter } from "./pixbuf_animation_iter.ts";
import type { PixbufLoadOptions } from "./pixbuf_load_options.ts";
import { PixbufLoader } from "./pixbuf_loader.ts";

/** One whole picture of an animation, from {@linkcode PixbufAnimation.frames}. */
export interface PixbufFrame {
  /** The picture. It is valid until the next frame: `copy()` to keep it. */
  pixbuf: Pixbuf;
  /** How long it plays, in ms. */
  delay: number;
  /** The delay as the file has it, or null if it has none. */
  storedDelay: number | null;
}

/** Options for {@linkcode PixbufAnimation.play}. */
export interface PixbufPlayOptions {
  /** Stops the playback, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** How many times faster than stored. 1 by default. */
  speed?: number;
}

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

  /** Loads a file, whatever its name says. Needs `--allow-read`. */
  static async fromFile(
    path: string | URL,
    options?: PixbufLoadOptions,
  ): Promise<PixbufAnimation> {
    options?.signal?.throwIfAborted();
    using file = await Deno.open(path);
    return await consumeImage(file.readable, options);
  }

  /** Loads a file that is in memory, and keeps a copy of it. */
  static async fromBytes(
    bytes: Uint8Array,
    options?: PixbufLoadOptions,
  ): Promise<PixbufAnimation> {
    using loader = new PixbufLoader(options);
    await loader.write(bytes);
    return await loader.close();
  }

  /** Reads a stream up to the end of the image, and leaves it open. */
  static fromStream(
    stream: ReadableStream<Uint8Array>,
    options?: PixbufLoadOptions,
  ): Promise<PixbufAnimation> {
    return readImage(stream, options);
  }

  /** Loads anything that `fetch()` takes, with the permission that it needs. */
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
    return await consumeImage(response.body ?? new Blob().stream(), options);
  }

  /** True if there is just one frame. */
  get isStaticImage(): boolean {
    const [first, second] = this.frames();
    return first !== undefined && second === undefined;
  }

  /** The first frame, or null if there is none yet. */
  get staticImage(): Pixbuf | null {
    const [first] = this.frames();
    return first?.pixbuf.copy() ?? null;
  }

  /** Goes through the frames once, each as a whole picture. */
  abstract frames(): Iterable<PixbufFrame>;

  /** Starts an independent playback at `startTime`, for you to advance. */
  iter(startTime: number = performance.now()): PixbufAnimationIter {
    return new Timeline(scanReel(this), startTime);
  }

  /** Yields each picture when it is due, and ends with the final one. */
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

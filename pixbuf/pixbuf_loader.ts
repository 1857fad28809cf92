import { Signal, type SignalSource } from "../signals/mod.ts";
import type { FrameStore } from "./loading/_frame_store.ts";
import { Load } from "./loading/_load.ts";
import type { PixbufLoadOptions } from "./loading/pixbuf_load_options.ts";
import { LoadedAnimation, type PixbufAnimation } from "./pixbuf_animation.ts";

/**
 * Loads an image from bytes as they arrive, and lets it be shown meanwhile.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Pixbuf, PixbufLoader } from "@patchbay/core/pixbuf";
 *
 * const file = new Pixbuf(640, 480).toPng();
 * const loader = new PixbufLoader();
 * await loader.write(file.subarray(0, 100));
 * assertEquals(loader.animation?.width, 640);
 * await loader.write(file.subarray(100));
 * assertEquals((await loader.close()).isStaticImage, true);
 * ```
 */
export class PixbufLoader implements Disposable {
  readonly #onSizePrepared = new Signal<[number, number]>();
  readonly #onAreaPrepared = new Signal();
  readonly #onAreaUpdated = new Signal<[number, number, number, number]>();
  readonly #load: Load;
  #animation: PixbufAnimation | null = null;
  #writable?: WritableStream<Uint8Array>;
  #closing?: Promise<PixbufAnimation>;
  /** The last frame that `onAreaUpdated` told of, and its version then. */
  readonly #told = { index: -1, version: -1 };

  /**
   * Makes a loader for one file.
   *
   * @throws {RangeError} If a limit is not a whole number or `Infinity`.
   * @throws {TypeError} If another option has a value that it cannot take.
   */
  constructor(options: PixbufLoadOptions = {}) {
    this.#load = new Load(options, (store) => this.#announce(store));
  }

  /** Emitted once, when the size is known and `animation` is set. */
  get onSizePrepared(): SignalSource<[width: number, height: number]> {
    return this.#onSizePrepared;
  }

  /** Emitted once, when the first frame begins. */
  get onAreaPrepared(): SignalSource {
    return this.#onAreaPrepared;
  }

  /** Emitted with a frame's rectangle when it begins and as its pixels arrive. */
  get onAreaUpdated(): SignalSource<
    [x: number, y: number, width: number, height: number]
  > {
    return this.#onAreaUpdated;
  }

  /** Emitted once, when the loader is closed, fails or is aborted. */
  get onClosed(): SignalSource {
    return this.#load.onClosed;
  }

  /** What has arrived, even after a failure. Null until the size is known. */
  get animation(): PixbufAnimation | null {
    return this.#animation;
  }

  /** True once the image has ended. Later bytes are ignored. */
  get complete(): boolean {
    return this.#load.complete;
  }

  /** A stream into `write()`. It closes the loader, and fails with it. */
  get writable(): WritableStream<Uint8Array> {
    return this.#writable ??= new WritableStream({
      start: (controller) => {
        // Otherwise a pipe from a silent source would never hear of an abort.
        const follow = () => {
          if (this.#load.failure) controller.error(this.#load.failure.reason);
        };
        follow();
        this.onClosed.connect(follow);
      },
      write: (bytes) => this.write(bytes),
      close: async () => void await this.close(),
      abort: (reason) => this.#load.fail(reason),
    });
  }

  /**
   * Takes a copy of the next bytes of the file, and resolves once parsed.
   *
   * @throws {PixbufError} If the file is bad so far, or is over a limit.
   * @throws {TypeError} If the loader is closed, or `bytes` is not a `Uint8Array`.
   */
  write(bytes: Uint8Array): Promise<void> {
    return this.#load.write(bytes);
  }

  /**
   * Ends the file and returns its animation.
   *
   * @throws {PixbufError} If the bytes are not a whole image within the limits.
   */
  close(): Promise<PixbufAnimation> {
    return this.#closing ??= this.#load.close().then(() => this.#animation!);
  }

  /** Closes the loader, and gives up an image that has not ended. */
  [Symbol.dispose](): void {
    this.#load[Symbol.dispose]();
  }

  /** Runs between the parser's steps, so that a slot may use the loader. */
  #announce(store: FrameStore): void {
    if (!this.#animation && store.width > 0) {
      this.#animation = new LoadedAnimation(store);
      this.#onSizePrepared.emit(store.width, store.height);
    }
    const told = this.#told;
    while (!this.#load.closed) {
      if (told.index < 0 || told.version === store.version(told.index)) {
        if (told.index + 1 === store.count) return;
        told.index++;
      }
      const first = told.version < 0;
      told.version = store.version(told.index);
      if (first) this.#onAreaPrepared.emit();
      const { x, y, width, height } = store.visibleArea(told.index);
      if (width * height > 0) this.#onAreaUpdated.emit(x, y, width, height);
    }
  }
}

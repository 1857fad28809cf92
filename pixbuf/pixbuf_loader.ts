import { Signal, type SignalSource } from "../signals/mod.ts";
import { FrameStore } from "./_frame_store.ts";
import { Input } from "./_input.ts";
import { LoadedAnimation, type PixbufAnimation } from "./pixbuf_animation.ts";
import { corrupt, loadError } from "./pixbuf_error.ts";
import type { PixbufFormat } from "./pixbuf_format.ts";
import {
  type LoadSettings,
  loadSettings,
  type PixbufLoadOptions,
} from "./pixbuf_load_options.ts";
import { findFormat } from "./register_format.ts";

/** A file whose format is known. */
interface Parse {
  format: PixbufFormat;
  store: FrameStore;
  steps: Generator<void>;
  /** Present until the format's codec is ready. */
  preparing?: Promise<void>;
}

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
  readonly #onClosed = new Signal();
  readonly #settings: LoadSettings;
  readonly #signal?: AbortSignal;
  readonly #input: Input;
  #parse?: Parse;
  #animation: PixbufAnimation | null = null;
  #writable?: WritableStream<Uint8Array>;
  #complete = false;
  #closed = false;
  #closing?: Promise<PixbufAnimation>;
  #failure?: { reason: unknown };
  /** The last frame that `onAreaUpdated` told of, and its version then. */
  readonly #told = { index: -1, version: -1 };

  /** Makes a loader for one file. */
  constructor(options: PixbufLoadOptions = {}) {
    this.#settings = loadSettings(options);
    this.#input = new Input(this.#settings.maxBytes);
    this.#signal = options.signal;
    if (this.#signal?.aborted) this.#abort();
    else this.#signal?.addEventListener("abort", this.#abort);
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
    return this.#onClosed;
  }

  /** What has arrived, even after a failure. Null until the size is known. */
  get animation(): PixbufAnimation | null {
    return this.#animation;
  }

  /** True once the image has ended. Later bytes are ignored. */
  get complete(): boolean {
    return this.#complete;
  }

  /** A stream into `write()`. It closes the loader, and fails with it. */
  get writable(): WritableStream<Uint8Array> {
    return this.#writable ??= new WritableStream({
      start: (controller) => {
        // Otherwise a pipe from a silent source would never hear of an abort.
        const follow = () => {
          if (this.#failure) controller.error(this.#failure.reason);
        };
        follow();
        this.#onClosed.connect(follow);
      },
      write: (bytes) => this.write(bytes),
      close: async () => void await this.close(),
      abort: (reason) => this.#fail(reason),
    });
  }

  /** Takes a copy of the next bytes of the file, and resolves once parsed. */
  async write(bytes: Uint8Array): Promise<void> {
    this.#throwIfFailed();
    if (this.#input.ended) {
      throw new TypeError("Cannot write: the loader is closed");
    }
    if (!(bytes instanceof Uint8Array)) {
      throw new TypeError("Cannot write: the data is not a Uint8Array");
    }
    if (this.#complete) return;
    this.#input.append(bytes);
    const preparing = this.#resume();
    if (preparing) await preparing;
  }

  /** Ends the file and returns its animation, or rejects if it is not whole. */
  close(): Promise<PixbufAnimation> {
    return this.#closing ??= this.#finish();
  }

  /** Closes the loader, and gives up an image that has not ended. */
  [Symbol.dispose](): void {
    if (this.#closing || this.#closed) return;
    this.#input.ended = true;
    if (this.#complete) return this.#markClosed();
    this.#fail(loadError("image", "incomplete", "the loader was disposed"));
  }

  async #finish(): Promise<PixbufAnimation> {
    this.#input.ended = true;
    await this.#resume();
    this.#throwIfFailed();
    this.#markClosed();
    return this.#animation!;
  }

  /** Parses what has arrived. Returns a promise only if a codec must load. */
  #resume(): Promise<void> | undefined {
    this.#throwIfFailed();
    try {
      this.#parse ??= this.#begin();
      if (this.#parse?.preparing) return this.#parse.preparing;
      if (this.#parse && !this.#complete) this.#step(this.#parse);
      if (this.#input.overflowed && !this.#complete) throw this.#overflow();
    } catch (error) {
      this.#fail(error);
    }
    // A slot may also have aborted the load.
    this.#throwIfFailed();
    return undefined;
  }

  #begin(): Parse | undefined {
    const format = findFormat(this.#input);
    if (!format) return undefined;
    const store = new FrameStore(format.name, this.#input, this.#settings);
    const steps = format.parse(this.#input, store);
    const parse: Parse = { format, store, steps };
    parse.preparing = format.prepare?.()
      .catch((error) => this.#fail(error))
      .then(() => {
        parse.preparing = undefined;
        return this.#resume();
      });
    return parse;
  }

  #step({ format, store, steps }: Parse): void {
    const input = this.#input;
    try {
      if (steps.next().done) {
        if (store.count === 0) throw corrupt(format.name, "it has no picture");
        this.#complete = true;
        input.trim();
        store.end();
      } else if (input.ended && !input.overflowed) {
        const size = input.position + input.available;
        const reason = `the file is cut short after ${size} bytes`;
        throw loadError(format.name, "incomplete", reason);
      }
    } catch (error) {
      // What came before the fault is still handed over.
      store.end();
      this.#announce(store);
      throw error;
    }
    this.#announce(store);
  }

  /** Runs between the parser's steps, so that a slot may use the loader. */
  #announce(store: FrameStore): void {
    if (!this.#animation && store.width > 0) {
      this.#animation = new LoadedAnimation(store);
      this.#onSizePrepared.emit(store.width, store.height);
    }
    const told = this.#told;
    while (!this.#closed) {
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

  #overflow(): Error {
    const reason =
      `it is over ${this.#input.maxBytes} bytes (the limit is the maxBytes option)`;
    return loadError(this.#parse?.format.name ?? "image", "too-large", reason);
  }

  readonly #abort = (): void => this.#fail(this.#signal!.reason);

  #fail(reason: unknown): void {
    if (this.#closed) return;
    this.#failure = { reason };
    this.#parse?.store.end();
    this.#markClosed();
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure.reason;
  }

  #markClosed(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#signal?.removeEventListener("abort", this.#abort);
    this.#onClosed.emit();
  }
}

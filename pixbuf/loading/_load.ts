import { ignore, onAbort } from "../../_internal/abort.ts";
import { builtin } from "../../_internal/builtin.ts";
import { Signal } from "../../signals/mod.ts";
import {
  advised,
  corrupt,
  isDamage,
  isOutOfMemory,
  loadError,
  outOfMemory,
  overLimit,
  passOver,
} from "../formats/common/pixbuf_error.ts";
import type { PixbufFormat } from "../formats/common/pixbuf_format.ts";
import { findFormat } from "../formats/register_format.ts";
import { FrameStore } from "./_frame_store.ts";
import { Input } from "./_input.ts";
import {
  type LoadSettings,
  loadSettings,
  type PixbufLoadOptions,
} from "./pixbuf_load_options.ts";

/** A file whose format is known. */
interface Parse {
  format: PixbufFormat;
  store: FrameStore;
  steps: Generator<void>;
  /** Present until the format's codec is ready. */
  preparing?: Promise<void>;
}

/** Runs the parser of one file over its bytes as they arrive. */
export class Load implements Disposable {
  readonly onClosed: Signal = new Signal();
  complete = false;
  closed = false;
  failure?: { reason: unknown };
  readonly #settings: LoadSettings;
  readonly #input: Input;
  readonly #onStep?: (store: FrameStore) => void;
  readonly #forgetSignal: () => void;
  #parse?: Parse;
  #closing?: Promise<FrameStore>;

  /** `onStep` runs between the parser's steps, and fails the load by throwing. */
  constructor(
    options: PixbufLoadOptions = {},
    onStep?: (store: FrameStore) => void,
  ) {
    const { signal } = options;
    this.#settings = loadSettings(options);
    this.#input = new Input(this.#settings.maxBytes);
    this.#onStep = onStep;
    this.#forgetSignal = onAbort(signal, () => this.fail(signal!.reason));
    if (signal?.aborted) this.fail(signal.reason);
  }

  /** How many bytes the parser has taken. */
  get position(): number {
    return this.#input.position;
  }

  get inPixels(): boolean {
    return this.#parse?.store.inPixels ?? false;
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.#throwIfFailed();
    if (this.#input.ended) {
      throw new TypeError("Cannot write: the loader is closed");
    }
    if (!(bytes instanceof Uint8Array)) {
      throw new TypeError("Cannot write: the data is not a Uint8Array");
    }
    if (this.complete) return;
    const preparing = this.#resume(bytes);
    if (preparing) await preparing;
  }

  close(): Promise<FrameStore> {
    return this.#closing ??= this.#finish();
  }

  [Symbol.dispose](): void {
    if (this.#closing || this.closed) return;
    this.#input.ended = true;
    if (this.complete) return this.#markClosed();
    this.fail(loadError("image", "incomplete", "the loader was disposed"));
  }

  async #finish(): Promise<FrameStore> {
    this.#input.ended = true;
    await this.#resume();
    this.#throwIfFailed();
    this.#markClosed();
    return this.#parse!.store;
  }

  /** Parses what has arrived. Returns a promise only if a codec must load. */
  #resume(bytes?: Uint8Array): Promise<void> | undefined {
    this.#throwIfFailed();
    try {
      if (bytes) this.#input.append(bytes);
      this.#parse ??= this.#begin();
      if (this.#parse?.preparing) return this.#parse.preparing;
      if (this.#parse && !this.complete) this.#step(this.#parse);
      if (this.#input.overflowed && !this.complete) throw this.#overflow();
    } catch (error) {
      this.fail(
        isOutOfMemory(error) ? outOfMemory(this.#formatName, error) : error,
      );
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
      .catch((error) => this.fail(error))
      .then(() => {
        parse.preparing = undefined;
        return this.#resume();
      });
    return parse;
  }

  #step(parse: Parse): void {
    const { store } = parse;
    try {
      this.complete = this.#parseOn(parse);
      if (this.complete) {
        this.#input.trim();
        store.end();
      }
    } catch (error) {
      // What came before the fault is still handed over.
      store.end();
      this.#onStep?.(store);
      throw error;
    }
    this.#onStep?.(store);
  }

  /** Returns true at the end of the image, or of what `lenient` can show. */
  #parseOn({ format, store, steps }: Parse): boolean {
    const input = this.#input;
    try {
      if (steps.next().done) {
        if (store.count > 0) return true;
        throw corrupt(format.name, "it has no picture");
      }
      if (!input.ended || input.overflowed) return false;
      input.position += input.available;
      const reason = `the file is cut short after ${input.position} bytes`;
      const error = loadError(format.name, "incomplete", reason);
      // A parser may catch this, to add a frame of what it has.
      steps.throw(error);
      throw error;
    } catch (error) {
      if (store.count > 0) {
        passOver(store, error);
        return true;
      }
      const inDoubt = isDamage(error) && store.askedLenient && !store.lenient;
      throw inDoubt ? advised(error, this.#lenientFindsFrame(format)) : error;
    }
  }

  /** Parses again what has arrived. Where that is too little, it may yet. */
  #lenientFindsFrame(format: PixbufFormat): boolean {
    const input = this.#input;
    const { position } = input;
    const store = new FrameStore(format.name, input, {
      ...this.#settings,
      lenient: true,
    });
    try {
      input.position = 0;
      this.#parseOn({ format, store, steps: format.parse(input, store) });
      return true;
    } catch {
      return false;
    } finally {
      input.position = position;
    }
  }

  get #formatName(): string {
    return this.#parse?.format.name ?? "image";
  }

  #overflow(): Error {
    const reason = `it is over ${this.#input.maxBytes} bytes`;
    return overLimit(this.#formatName, reason, "maxBytes");
  }

  fail(reason: unknown): void {
    if (this.closed) return;
    this.failure = { reason };
    this.#parse?.store.end();
    this.#markClosed();
  }

  #throwIfFailed(): void {
    if (this.failure) throw this.failure.reason;
  }

  #markClosed(): void {
    if (this.closed) return;
    this.closed = true;
    this.#forgetSignal();
    this.onClosed.emit();
  }
}

export async function loadBytes(
  bytes: Uint8Array,
  options?: PixbufLoadOptions,
): Promise<FrameStore> {
  using load = new Load(options);
  await load.write(bytes);
  return await load.close();
}

/** Reads a stream up to the end of its image, and leaves it open. */
export async function readImage(
  stream: ReadableStream<Uint8Array>,
  options?: PixbufLoadOptions,
): Promise<FrameStore> {
  options?.signal?.throwIfAborted();
  using load = new Load(options);
  const reader = stream.getReader();
  // On an abort, this rejects the waiting read without cancelling the stream.
  load.onClosed.connect(() => reader.releaseLock());
  try {
    while (!load.complete) {
      const { done, value } = await reader.read();
      if (done) break;
      await load.write(value);
    }
  } catch (error) {
    options?.signal?.throwIfAborted();
    throw error;
  } finally {
    reader.releaseLock();
  }
  return await load.close();
}

/** As {@linkcode readImage}, for a stream that nobody else will close. */
export async function consumeImage(
  stream: ReadableStream<Uint8Array>,
  options?: PixbufLoadOptions,
): Promise<FrameStore> {
  try {
    return await readImage(stream, options);
  } finally {
    // This rejects only if the stream has failed, which the read reported.
    await stream.cancel().catch(ignore);
  }
}

/** Opens a file, in whichever runtime this is. */
export async function openFile(
  path: string | URL,
): Promise<ReadableStream<Uint8Array>> {
  if ("Deno" in globalThis) return (await Deno.open(path)).readable;
  const fs = builtin<
    { createReadStream(path: string | URL): AsyncIterable<Uint8Array> }
  >("node:fs");
  if (fs) return ReadableStream.from(fs.createReadStream(path));
  throw new TypeError(
    `Cannot load "${path}": a browser has no files to open (use fromResource() or fromStream())`,
  );
}

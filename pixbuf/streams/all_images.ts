import { ignore, onAbort } from "../../_internal/abort.ts";
import { checkBooleans } from "../../_internal/checks.ts";
import { afterTurn, tick } from "../../_internal/timers.ts";
import type { PixbufError } from "../formats/common/pixbuf_error.ts";
import type { FrameStore } from "../loading/_frame_store.ts";
import {
  loadSettings,
  type PixbufLoadOptions,
} from "../loading/pixbuf_load_options.ts";
import { faultOf, splitImages, type SplitOptions } from "./_splitter.ts";
import { type Read, StreamWindow } from "./_window.ts";

/** Options for {@linkcode PixbufAnimation.allFromStream}. Limits are for each image. */
export interface PixbufStreamOptions extends PixbufLoadOptions {
  /**
   * Goes on reading while the viewer is busy, and yields only the newest image.
   *
   * @default {false}
   */
  latest?: boolean;
  /**
   * Hears of each image that is skipped for being damaged or over a limit. An
   * error that it throws ends the loop.
   */
  onError?: (error: PixbufError) => void;
}

/** Under `latest`, older images are kept in case the newest does not decode. */
const KEPT_IMAGES = 4;
/** A source that never waits would otherwise keep the viewer from running. */
const LONGEST_RUN_MS = 10;
/** This many bytes in one tick of a timer are a backlog, and not a trickle. */
const BACKLOG_BYTES = 512;
const LONGEST_CATCH_UP_MS = 50;

/** Checks the options at once, and locks the stream only during the loop. */
export function allImages<Image>(
  stream: ReadableStream<Uint8Array>,
  options: PixbufStreamOptions,
  wrap: (store: FrameStore) => Image,
): AsyncGenerator<Image, void> {
  const { latest, onError = ignore, signal } = options;
  const settings = loadSettings(options);
  checkBooleans({ latest });
  if (typeof onError !== "function") {
    throw new TypeError(`"onError" must be a function`);
  }

  return async function* () {
    signal?.throwIfAborted();
    const reader = stream.getReader();
    const stop = new AbortController();
    // This rejects a waiting read without cancelling the stream.
    onAbort(stop.signal, () => reader.releaseLock());
    const forget = onAbort(signal, () => stop.abort(signal!.reason));
    const read = () => readChunk(reader);
    const split = {
      ...settings,
      signal: stop.signal,
      onError,
      check: decodeAll,
    };
    try {
      const images = latest
        ? newestImages(read, split)
        : splitImages(new StreamWindow(read), split);
      for await (const store of images) {
        yield wrap(store);
        signal?.throwIfAborted();
      }
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    } finally {
      forget();
      stop.abort();
    }
  }();
}

function decodeAll(store: FrameStore): void {
  store.decodeAll();
}

async function readChunk(
  reader: ReadableStreamDefaultReader<Uint8Array>,
): Promise<Uint8Array | undefined> {
  const { done, value } = await reader.read();
  if (done || value instanceof Uint8Array) return value;
  throw new TypeError(
    "Cannot load image: the stream's data is not a Uint8Array",
  );
}

/** Splits in the background, and decodes only the images that are yielded. */
async function* newestImages(
  read: Read,
  options: SplitOptions,
): AsyncGenerator<FrameStore> {
  const { signal, onError, check } = options;
  let rested = performance.now();
  const window = new StreamWindow(async () => {
    if (performance.now() - rested > LONGEST_RUN_MS) {
      await new Promise<void>(afterTurn);
      rested = performance.now();
    }
    return await read();
  });
  const waiting: FrameStore[] = [];
  let ended = false;
  let wake = ignore;
  const splitting = (async () => {
    for await (
      const store of splitImages(window, { ...options, check: ignore })
    ) {
      if (waiting.push(store) > KEPT_IMAGES) waiting.shift();
      wake();
    }
  })();
  splitting.catch(ignore).then(() => {
    ended = true;
    wake();
  });

  const decodes = (store: FrameStore): boolean => {
    const fault = faultOf(() => check(store));
    if (fault) onError(fault);
    return !fault;
  };
  while (!ended || waiting.length > 0) {
    if (waiting.length === 0) {
      await new Promise<void>((resolve) => wake = resolve);
    }
    await catchUp(window);
    signal?.throwIfAborted();
    const newest = waiting.splice(0).findLast(decodes);
    if (newest) yield newest;
  }
  await splitting;
}

/** Lets in what has piled up while a viewer kept the thread busy. */
async function catchUp(
  window: StreamWindow,
): Promise<void> {
  const deadline = performance.now() + LONGEST_CATCH_UP_MS;
  for (
    let before = -Infinity;
    window.end - before >= BACKLOG_BYTES && performance.now() < deadline;
  ) {
    before = window.end;
    await tick();
  }
}

import { Queue } from "../../_internal/queue.ts";
import type { Consumer } from "./_inbox.ts";
import type { Data } from "./data.ts";

/** One pull. It is answered synchronously, so a cancel cannot drop data. */
interface Pull<T> {
  /** True once whoever asked has gone, without cancelling. */
  stale?(): boolean;
  resolve(item: T | null): void;
  reject(reason: unknown): void;
}

/** What feeds streams and iterators: an inbox, or a channel. */
export interface TapSource<T> {
  /** Opens a new endpoint, and throws on a closed one. */
  prepare(): void;
  attach(consumer: Consumer<T>): void;
  detach(consumer: Consumer<T>): void;
  pump(): void;
  weigh(item: T): number;
}

/** The queue between a source and one stream or iterator. */
class Tap<T extends object> implements Consumer<T> {
  readonly #source: TapSource<T>;
  readonly #accepted = new Queue<T>();
  readonly #pulls = new Queue<Pull<T>>();
  #state: "new" | "attached" | "finished" = "new";
  #reason?: unknown;
  backlog = 0;

  constructor(source: TapSource<T>) {
    this.#source = source;
  }

  get waiting(): boolean {
    while (this.#pulls.first?.stale?.()) this.#pulls.shift();
    return this.#pulls.size > 0;
  }

  pull(pull: Pull<T>): void {
    this.#pulls.push(pull);
    if (this.#state === "new") {
      try {
        this.#source.prepare();
      } catch (error) {
        return this.finish(error);
      }
      this.#state = "attached";
      this.#source.attach(this);
    }
    this.#answer();
    this.#source.pump();
  }

  discard(): void {
    this.#accepted.drain();
    this.backlog = 0;
  }

  cancel(): void {
    this.discard();
    this.finish();
    this.#source.detach(this);
  }

  accept(data: T): void {
    this.#accepted.push(data);
    this.backlog += this.#source.weigh(data);
    this.#answer();
  }

  finish(reason?: unknown): void {
    this.#state = "finished";
    this.#reason = reason;
    this.#answer();
  }

  #answer(): void {
    while (this.waiting) {
      const data = this.#accepted.shift();
      if (!data && this.#state !== "finished") return;
      const pull = this.#pulls.shift()!;
      if (data) this.backlog -= this.#source.weigh(data);
      if (data || !this.#reason) {
        pull.resolve(data ?? null);
      } else {
        pull.reject(this.#reason);
        this.#reason = undefined;
      }
    }
  }
}

/** Iterates over a source. Unlike a generator, it can return while it waits. */
export function tapIterator<T extends object, V>(
  source: TapSource<T>,
  unwrap: (item: T) => V,
): AsyncIterableIterator<V> {
  const tap = new Tap(source);
  return {
    next: () =>
      new Promise((settle, reject) =>
        tap.pull({
          resolve: (item) =>
            settle(
              item
                ? { done: false, value: unwrap(item) }
                : { done: true, value: undefined },
            ),
          reject,
        })
      ),
    return(): Promise<IteratorResult<V>> {
      tap.cancel();
      return Promise.resolve({ done: true, value: undefined });
    },
    [Symbol.asyncIterator](): AsyncIterableIterator<V> {
      return this;
    },
  };
}

/** Streams a source without reading ahead, and calls `spent` at its end. */
export function tapStream(
  source: TapSource<Data>,
  spent: () => void,
): ReadableStream<Uint8Array> {
  const tap = new Tap(source);
  let cancelled = false;
  let readers = 0;
  const stream: ReadableStream<Uint8Array> = new ReadableStream({
    pull(controller): void {
      if (tap.waiting) return;
      const reader = readers;
      tap.pull({
        // Data for a released reader would wait where no discard reaches it.
        stale: () => !stream.locked || reader !== readers,
        resolve(data): void {
          if (data) return controller.enqueue(data.bytes);
          if (cancelled) return;
          spent();
          controller.close();
        },
        reject(reason): void {
          spent();
          controller.error(reason);
        },
      });
    },
    cancel(): void {
      cancelled = true;
      spent();
      tap.cancel();
    },
  }, { highWaterMark: 0 });
  const { getReader } = stream;
  return Object.defineProperty(stream, "getReader", {
    value(...args: unknown[]): unknown {
      const reader = Reflect.apply(getReader, stream, args);
      readers++;
      return reader;
    },
    writable: true,
    configurable: true,
  });
}

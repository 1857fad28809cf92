import { Queue } from "../../_internal/queue.ts";
import { type Consumer, type Inbox, weigh } from "./_inbox.ts";
import type { Data } from "./data.ts";

/** One pull. It is answered synchronously, so a cancel cannot drop data. */
interface Pull {
  resolve(data: Data | null): void;
  reject(reason: unknown): void;
}

/** The queue between an inbox and one stream or iterator. */
class Tap implements Consumer {
  readonly #inbox: Inbox;
  readonly #prepare: () => void;
  readonly #accepted = new Queue<Data>();
  readonly #pulls = new Queue<Pull>();
  #state: "new" | "attached" | "finished" = "new";
  #reason?: unknown;
  backlog = 0;

  /** `prepare` opens a new endpoint, and throws on a closed one. */
  constructor(inbox: Inbox, prepare: () => void) {
    this.#inbox = inbox;
    this.#prepare = prepare;
  }

  get waiting(): boolean {
    return this.#pulls.size > 0;
  }

  pull(pull: Pull): void {
    this.#pulls.push(pull);
    if (this.#state === "new") {
      try {
        this.#prepare();
      } catch (error) {
        return this.finish(error);
      }
      this.#state = "attached";
      this.#inbox.attach(this);
    }
    this.#answer();
    this.#inbox.pump();
  }

  cancel(): void {
    this.#accepted.drain();
    this.finish();
    this.#inbox.detach(this);
  }

  accept(data: Data): void {
    this.#accepted.push(data);
    this.backlog += weigh(data);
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
      if (data) this.backlog -= weigh(data);
      if (data || !this.#reason) {
        pull.resolve(data ?? null);
      } else {
        pull.reject(this.#reason);
        this.#reason = undefined;
      }
    }
  }
}

/** Iterates over an inbox. Unlike a generator, it can return while it waits. */
export function tapIterator(
  inbox: Inbox,
  prepare: () => void,
): AsyncIterableIterator<Data> {
  const tap = new Tap(inbox, prepare);
  return {
    next: () =>
      new Promise((settle, reject) =>
        tap.pull({
          resolve: (value) =>
            settle(
              value ? { done: false, value } : { done: true, value: undefined },
            ),
          reject,
        })
      ),
    return(): Promise<IteratorResult<Data>> {
      tap.cancel();
      return Promise.resolve({ done: true, value: undefined });
    },
    [Symbol.asyncIterator](): AsyncIterableIterator<Data> {
      return this;
    },
  };
}

/** Streams an inbox without reading ahead, and calls `spent` at its end. */
export function tapStream(
  inbox: Inbox,
  prepare: () => void,
  spent: () => void,
): ReadableStream<Uint8Array> {
  const tap = new Tap(inbox, prepare);
  let cancelled = false;
  return new ReadableStream({
    pull(controller): void {
      if (tap.waiting) return;
      tap.pull({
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
}

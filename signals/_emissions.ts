/** Emissions as promises: the next one, or all of them in turn. */
import { Queue } from "../_internal/queue.ts";
import type { Link, SlotList } from "./_slot_list.ts";

const MAX_QUEUED = 65_536;
const DONE = { done: true, value: undefined } as const;

export function nextEmission<A extends unknown[]>(
  list: SlotList,
  signal?: AbortSignal,
): Promise<A> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const link = list.connect((...args: A) => {
      link.onDisconnect = undefined;
      link.disconnect();
      resolve(args);
    }, { signal });
    link.onDisconnect = () => {
      const message = "Cannot wait for the signal: it was cleared";
      reject(
        signal?.aborted
          ? signal.reason
          : new DOMException(message, "AbortError"),
      );
    };
  });
}

/** Not a generator, whose `return()` would wait behind a pending `next()`. */
export class EmissionIterator<A extends unknown[]>
  implements AsyncIterableIterator<A> {
  readonly #link: Link;
  readonly #queued = new Queue<A>();
  readonly #readers = new Queue<(result: IteratorResult<A>) => void>();
  #overflowed = false;

  constructor(list: SlotList) {
    this.#link = list.connect((...args: A) => this.#receive(args));
    this.#link.onDisconnect = () => {
      while (this.#readers.size > 0) this.#readers.shift()!(DONE);
    };
  }

  next(): Promise<IteratorResult<A>> {
    const value = this.#queued.shift();
    if (value) return Promise.resolve({ done: false, value });
    if (this.#link.connected) {
      return new Promise((resolve) => this.#readers.push(resolve));
    }
    if (!this.#overflowed) return Promise.resolve(DONE);
    this.#overflowed = false;
    return Promise.reject(
      new RangeError(
        `Cannot iterate the signal: more than ${MAX_QUEUED} emissions were ` +
          "waiting (read faster, or connect a slot)",
      ),
    );
  }

  return(): Promise<IteratorResult<A>> {
    this.#overflowed = false;
    this.#queued.drain();
    this.#link.disconnect();
    return Promise.resolve(DONE);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #receive(value: A): void {
    if (this.#readers.size > 0) this.#readers.shift()!({ done: false, value });
    else if (this.#queued.size < MAX_QUEUED) this.#queued.push(value);
    else {
      this.#overflowed = true;
      this.#link.disconnect();
    }
  }
}

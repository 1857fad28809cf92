/** Emissions as promises: the next one, or all of them in turn. */
import { Queue } from "../_internal/queue.ts";
import type { SlotList, SlotNode } from "./_slot_list.ts";

const MAX_QUEUED = 65_536;
const DONE = { done: true, value: undefined } as const;

export function nextEmission<A extends unknown[]>(
  list: SlotList,
  signal?: AbortSignal,
): Promise<A> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const node = list.connect((...args: A) => {
      node.onDisconnect = undefined;
      node.disconnect();
      resolve(args);
    }, { signal });
    node.onDisconnect = () => {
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
  readonly #node: SlotNode;
  readonly #queued = new Queue<A>();
  readonly #readers = new Queue<(result: IteratorResult<A>) => void>();
  #overflowed = false;

  constructor(list: SlotList) {
    this.#node = list.connect((...args: A) => this.#receive(args));
    this.#node.onDisconnect = () => {
      while (this.#readers.size > 0) this.#readers.shift()!(DONE);
    };
  }

  next(): Promise<IteratorResult<A>> {
    const value = this.#queued.shift();
    if (value) return Promise.resolve({ done: false, value });
    if (this.#node.connected) {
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
    this.#node.disconnect();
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
      this.#node.disconnect();
    }
  }
}

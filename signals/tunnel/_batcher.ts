import { snapshot } from "./_snapshot.ts";
import { encodeBatch, type Entry } from "./_wire.ts";
import type { TunnelCallOptions } from "./types.ts";

/** The most entries that wait for the other end to start listening. */
const MAX_HELD = 1_000_000;

/** Batches what leaves a tunnel, in order and as it was when it was added. */
export class Batcher {
  readonly #post: (cells: unknown[], transfer: readonly object[]) => void;
  readonly #onFailure: (entry: Entry, error: unknown) => void;
  #entries: Entry[] = [];
  /** Of the few entries that have any. */
  #options = new Map<Entry, TunnelCallOptions>();
  #holding = true;

  constructor(
    post: (cells: unknown[], transfer: readonly object[]) => void,
    onFailure: (entry: Entry, error: unknown) => void,
  ) {
    this.#post = post;
    this.#onFailure = onFailure;
  }

  /** Stops holding entries back, and posts those held so far. */
  release(): void {
    this.#holding = false;
    this.flush();
  }

  /** Posts an entry at the end of this microtask. Throws if it cannot go. */
  add(entry: Entry, options?: TunnelCallOptions): void {
    if (options?.transfer?.length) this.addNow(entry, options);
    else this.#enqueue(entry, options);
  }

  /** Posts an entry at once, after those that wait. Throws if it cannot go. */
  addNow(entry: Entry, options?: TunnelCallOptions): void {
    if (this.#holding) return this.#enqueue(entry, options);
    this.flush();
    this.#post(encodeBatch([entry]), options?.transfer ?? []);
  }

  flush(): void {
    if (this.#holding || this.#entries.length === 0) return;
    const entries = this.#entries;
    this.#entries = [];
    if (this.#options.size === 0) return this.#postAll(entries, new Map());
    const options = this.#options;
    this.#options = new Map();
    const isWanted = (entry: Entry) => !options.get(entry)?.signal?.aborted;
    this.#postAll(entries.filter(isWanted), options);
  }

  discard(): void {
    this.#entries = [];
    this.#options.clear();
  }

  #enqueue(entry: Entry, options?: TunnelCallOptions): void {
    if (this.#holding && this.#entries.length >= MAX_HELD) {
      throw new RangeError(
        `Cannot queue a call: ${MAX_HELD} are waiting for the other end ` +
          '(await "ready" first)',
      );
    }
    if (options?.transfer?.length) {
      const moved = { transfer: [...options.transfer] as Transferable[] };
      const copy = structuredClone({ args: entry.args, ...moved }, moved);
      entry.args = copy.args;
      options = { ...options, transfer: copy.transfer };
    } else {
      entry.args = snapshot(entry.args);
    }
    if (options) this.#options.set(entry, options);
    if (this.#entries.push(entry) === 1) queueMicrotask(() => this.flush());
  }

  #postAll(entries: Entry[], options: Map<Entry, TunnelCallOptions>): void {
    const transfer = options.size === 0
      ? []
      : entries.flatMap((entry) => options.get(entry)?.transfer ?? []);
    try {
      this.#post(encodeBatch(entries), transfer);
    } catch (error) {
      // Some values can be cloned but not posted. Only their entries fail.
      if (entries.length === 1) return this.#onFailure(entries[0]!, error);
      for (const entry of entries) this.#postAll([entry], options);
    }
  }
}

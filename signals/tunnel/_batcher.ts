import { isPrimitive, snapshot } from "./_cloning.ts";
import { encodeBatch, type Entry } from "./_wire.ts";
import type { TunnelCallOptions } from "./types.ts";

/** The most entries that wait for the other end to start listening. */
const MAX_HELD = 1_000_000;
/** From this size on, a buffer is cheaper to move than to copy again. */
const LARGE = 16_384;
/** So many large buffers end a batch, and the other end can start on them. */
const MAX_MOVED = 32;
/** From this many values on, a second clone costs more than batching saves. */
const BULKY = 512;

/** Where the batches go. */
export interface BatchSink {
  /** Replaces the values that a clone would spoil, and estimates their number. */
  pack(entry: Entry): number;
  post(cells: unknown[], transfer: readonly object[]): void;
  fail(entry: Entry, error: unknown): void;
}

/** Batches what leaves a tunnel, in order and as it was when it was added. */
export class Batcher {
  readonly #sink: BatchSink;
  #entries: Entry[] = [];
  /** Of the few entries that have any. */
  #options = new Map<Entry, TunnelCallOptions>();
  /** The large buffers that are our own copies, and so can be moved. */
  #copies: ArrayBuffer[] = [];
  /** Whether posting cannot fail. A failure would lose what it moved. */
  #plain = true;
  #holding = true;

  constructor(sink: BatchSink) {
    this.#sink = sink;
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
    if (!entry.args.every(isPrimitive)) this.#sink.pack(entry);
    this.#postAlone(entry, options?.transfer);
  }

  flush(): void {
    if (this.#holding || this.#entries.length === 0) return;
    const options = this.#options;
    const isWanted = (entry: Entry) => !options.get(entry)?.signal?.aborted;
    const entries = options.size === 0
      ? this.#entries
      : this.#entries.filter(isWanted);
    const copies = this.#plain ? this.#copies : [];
    this.discard();
    this.#postAll(entries, options, copies);
  }

  discard(): void {
    this.#entries = [];
    this.#copies = [];
    this.#plain = true;
    if (this.#options.size > 0) this.#options = new Map();
  }

  #enqueue(entry: Entry, options?: TunnelCallOptions): void {
    if (this.#holding && this.#entries.length >= MAX_HELD) {
      throw new RangeError(
        `Cannot queue a call: ${MAX_HELD} are waiting for the other end ` +
          '(await "ready" first)',
      );
    }
    if (this.#copies.length >= MAX_MOVED) this.flush();
    if (options?.transfer?.length) {
      options = { ...options, transfer: this.#move(entry, options.transfer) };
    } else if (!entry.args.every(isPrimitive) && !this.#copyPlain(entry)) {
      const size = this.#sink.pack(entry);
      if (size >= BULKY && !this.#holding) return this.#postAlone(entry);
      entry.args = structuredClone(entry.args);
      this.#plain = false;
    }
    if (options) this.#options.set(entry, options);
    if (this.#entries.push(entry) === 1) queueMicrotask(() => this.flush());
  }

  #copyPlain(entry: Entry): boolean {
    const buffers: ArrayBuffer[] = [];
    const args = snapshot(entry.args, buffers);
    if (!args) return false;
    entry.args = args;
    for (const buffer of buffers) {
      if (buffer.byteLength >= LARGE) this.#copies.push(buffer);
    }
    return true;
  }

  /** Returns what the objects to transfer have become. */
  #move(entry: Entry, objects: readonly object[]): object[] {
    this.#sink.pack(entry);
    const transfer = [...objects] as Transferable[];
    const copy = structuredClone([entry.args, transfer] as const, { transfer });
    entry.args = copy[0];
    this.#plain = false;
    return copy[1];
  }

  #postAlone(entry: Entry, transfer: readonly object[] = []): void {
    this.flush();
    this.#sink.post(encodeBatch([entry]), transfer);
  }

  #postAll(
    entries: Entry[],
    options: Map<Entry, TunnelCallOptions>,
    copies: object[] = [],
  ): void {
    const transfer = options.size === 0 ? copies : copies.concat(
      entries.flatMap((entry) => options.get(entry)?.transfer ?? []),
    );
    try {
      this.#sink.post(encodeBatch(entries), transfer);
    } catch (error) {
      // Some values can be cloned but not posted. Only their entries fail.
      if (entries.length === 1) return this.#sink.fail(entries[0]!, error);
      for (const entry of entries) this.#postAll([entry], options);
    }
  }
}

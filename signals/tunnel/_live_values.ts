import { onAbort } from "../../_internal/abort.ts";
import { Condition } from "../locks/condition.ts";
import { Mutex } from "../locks/mutex.ts";
import { Semaphore } from "../locks/semaphore.ts";
import { replace, search } from "./_cloning.ts";
import {
  type Entry,
  type PackedError,
  packError,
  type SignalNews,
  unpackError,
} from "./_wire.ts";

const LOCKS = [Mutex, Semaphore, Condition];

/** What crosses in place of a lock, a signal that has aborted, or another. */
type Token =
  | { lock: number; buffer: SharedArrayBuffer }
  | { reason: PackedError }
  | { id: number };

/** A clone keeps shared parts, so `tokens` tells which objects are tokens. */
interface Parcel {
  args: unknown[];
  tokens: Set<object>;
}

/** Carries locks and `AbortSignal`s, which a clone would make plain objects. */
export class LiveValues {
  readonly #tell: (news: SignalNews) => void;
  // A handler may keep a signal past its call, so the other end keeps each one
  // until it is collected here. Nothing here may hold it strongly.
  readonly #sent = new WeakMap<AbortSignal, { id: number; stop(): void }>();
  readonly #sentById = new Map<number, WeakRef<AbortSignal>>();
  readonly #collected = new FinalizationRegistry((id: number) => {
    if (this.#sentById.delete(id)) this.#tell({ type: "forget", id });
  });
  /** Keeps the signals of a queued entry, lest "forget" overtake it. */
  readonly #inEntry = new WeakMap<Entry, unknown[]>();
  readonly #received = new Map<number, AbortController>();
  #lastId = 0;

  constructor(tell: (news: SignalNews) => void) {
    this.#tell = tell;
  }

  /**
   * Makes an entry live if there is a lock or a signal among its values.
   * Returns roughly how many values it has.
   */
  pack(entry: Entry): number {
    const { found, size } = search(entry.args, isLive);
    if (!found) return size;
    const tokens = new Set<object>();
    const args = replace(entry.args, (object) => {
      if (!isLive(object)) return undefined;
      const token = this.#tokenOf(object);
      tokens.add(token);
      return token;
    });
    this.#inEntry.set(entry, entry.args);
    entry.args = [{ args, tokens } satisfies Parcel];
    entry.live = true;
    return size;
  }

  /** Undoes `pack`, at the other end. */
  unpack(entry: Entry): void {
    if (!entry.live) return;
    const { args, tokens } = entry.args[0] as Parcel;
    entry.args = replace(
      args,
      (object) =>
        tokens.has(object) ? this.#valueOf(object as Token) : undefined,
    );
  }

  /** An abort may overtake the call, whose handler then sees it at once. */
  hear(news: SignalNews): void {
    if (news.type === "forget") this.#received.delete(news.id);
    else this.#controller(news.id).abort(unpackError(news.reason));
  }

  /** Aborts the signals received, since no abort could reach them any more. */
  close(why: string): void {
    for (const ref of this.#sentById.values()) {
      this.#sent.get(ref.deref()!)?.stop();
    }
    this.#sentById.clear();
    for (const controller of this.#received.values()) {
      controller.abort(new DOMException(`Cancelled: ${why}`, "AbortError"));
    }
    this.#received.clear();
  }

  #tokenOf(value: Live): Token {
    if (!(value instanceof AbortSignal)) {
      const lock = LOCKS.findIndex((type) => value instanceof type);
      return { lock, buffer: value.buffer };
    }
    if (value.aborted) return { reason: packError(value.reason) };
    return { id: this.#sent.get(value)?.id ?? this.#watch(value) };
  }

  #watch(signal: AbortSignal): number {
    const id = ++this.#lastId;
    const stop = onAbort(signal, () => {
      this.#tell({ type: "abort", id, reason: packError(signal.reason) });
    });
    this.#sent.set(signal, { id, stop });
    this.#sentById.set(id, new WeakRef(signal));
    this.#collected.register(signal, id);
    return id;
  }

  #valueOf(token: Token): Live {
    if ("lock" in token) return new LOCKS[token.lock]!(token.buffer);
    if ("id" in token) return this.#controller(token.id).signal;
    return AbortSignal.abort(unpackError(token.reason));
  }

  #controller(id: number): AbortController {
    if (!this.#received.has(id)) this.#received.set(id, new AbortController());
    return this.#received.get(id)!;
  }
}

type Live = Mutex | Semaphore | Condition | AbortSignal;

function isLive(object: object): object is Live {
  return object instanceof AbortSignal || object instanceof Mutex ||
    object instanceof Semaphore || object instanceof Condition;
}

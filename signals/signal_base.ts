import { Queue } from "../_internal/queue.ts";
import {
  ON_REJECTION,
  type RejectionHandler,
} from "../_internal/slot_failures.ts";
import { results, SlotList, type SlotNode } from "./_slot_list.ts";
import type { ConnectOptions, SignalSource } from "./signal_source.ts";
import type { Connection, Slot } from "./slot.ts";

/**
 * What {@linkcode Signal} and {@linkcode AccumulatedSignal} share. Slots return
 * `R`, and emitting returns `T`. It is exported only as a type.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Signal, type SignalBase } from "@patchbay/core/signals";
 *
 * function silence<A extends unknown[], R, T>(signal: SignalBase<A, R, T>) {
 *   signal.block();
 *   return signal.size;
 * }
 * assertEquals(silence(new Signal()), 0);
 * ```
 */
export abstract class SignalBase<A extends unknown[], R, T>
  implements SignalSource<A, R> {
  readonly #slots = new SlotList();
  // `wait()` and `for await` are kept apart and told first, so that they add no
  // result and see every emission in order, whatever the slots do.
  #waiters: SlotList | null = null;

  /** Calls the slots in order. */
  abstract emit(...args: A): T;

  /** Calls the slots from the last to the first. */
  abstract emitReverse(...args: A): T;

  /** The number of live connections, blocked and waiting ones included. */
  get size(): number {
    return this.#slots.size + (this.#waiters?.size ?? 0);
  }

  /** True when nothing is connected or waiting. */
  get empty(): boolean {
    return this.size === 0;
  }

  /** True when every slot is blocked, or there is none. */
  get blocked(): boolean {
    return [...this.connections()].every(({ blocked }) => blocked);
  }

  /**
   * Calls `slot` on each later emission.
   *
   * @throws {TypeError} If `slot` is no function, or an option has a wrong type.
   */
  connect(slot: Slot<A, R>, options?: ConnectOptions): Connection {
    const owned = this as { [ON_REJECTION]?: RejectionHandler };
    return this.#slots.connect(slot, options, owned[ON_REJECTION]);
  }

  /** A snapshot of the live connections, in calling order. */
  connections(): Iterable<Connection> {
    return [...this.#waiters?.nodes() ?? [], ...this.#slots.nodes()];
  }

  /**
   * Blocks or unblocks the slots connected now, but not later ones.
   *
   * @param [shouldBlock=true] False unblocks them.
   */
  block(shouldBlock = true): void {
    for (const connection of this.connections()) connection.block(shouldBlock);
  }

  /** Unblocks every slot, however it was blocked. */
  unblock(): void {
    this.block(false);
  }

  /** Disconnects every slot, ends each `for await` and rejects each `wait()`. */
  clear(): void {
    this.#slots.clear();
    this.#waiters?.clear();
  }

  /** A slot that emits this signal, to connect to another. */
  makeSlot(): (...args: A) => T {
    return (...args) => this.emit(...args);
  }

  /**
   * Resolves with the arguments of the next emission.
   *
   * @throws {DOMException} An `AbortError` if the signal is cleared first. If
   * `options.signal` aborts, it rejects with that reason.
   */
  wait(options?: { signal?: AbortSignal }): Promise<A> {
    return nextEmission(this.#waiters ??= new SlotList(), options?.signal);
  }

  /**
   * Yields the arguments of each emission from now on.
   *
   * @throws {RangeError} From the loop, if it fell over 65,536 emissions behind.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<A> {
    return new EmissionIterator(this.#waiters ??= new SlotList());
  }

  /** @internal Emits in order, and returns the last result. */
  protected emitAll(...args: A): R | undefined {
    if (this.#waiters !== null) this.#waiters.emit(...args);
    return this.#slots.emit(...args) as R | undefined;
  }

  /** @internal An emission that runs a slot each time a result is taken. */
  protected emitLazily(args: A, reverse: boolean): Iterable<R> {
    this.#waiters?.emit(...args);
    const nodes = this.#slots.nodes();
    return results(reverse ? nodes.reverse() : nodes, args) as Iterable<R>;
  }
}

const MAX_QUEUED = 65_536;
const DONE = { done: true, value: undefined } as const;

function nextEmission<A extends unknown[]>(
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
class EmissionIterator<A extends unknown[]>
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

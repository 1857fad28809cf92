import { SignalBase } from "./signal_base.ts";
import type { ConnectOptions } from "./signal_source.ts";
import type { Connection, Slot } from "./slot.ts";

/**
 * Calls its slots with the arguments `A`; each of them returns `R`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Signal } from "@patchbay/core/signals";
 *
 * const onReading = new Signal<[celsius: number]>();
 * const seen: number[] = [];
 * const connection = onReading.connect((celsius) => seen.push(celsius));
 *
 * onReading.emit(21);
 * connection.disconnect();
 * onReading.emit(22);
 * assertEquals(seen, [21]);
 * ```
 */
export class Signal<A extends unknown[] = [], R = void>
  extends SignalBase<A, R, R | undefined> {
  /**
   * Calls the slots in order. Returns the result of the last that ran.
   *
   * @throws What a slot throws. The slots after it are skipped.
   */
  emit(...args: A): R | undefined {
    return this.emitAll(...args);
  }

  /** As {@linkcode Signal.emit}, from the last slot to the first. */
  emitReverse(...args: A): R | undefined {
    let last: R | undefined;
    for (const result of this.emitLazily(args, true)) last = result;
    return last;
  }
}

// The reference lists no inherited members, so they are declared again here.
/** The members that a signal inherits from {@linkcode SignalBase}. */
export interface Signal<A extends unknown[] = [], R = void> {
  /**
   * Calls `slot` on each later emission.
   *
   * @throws {TypeError} If `slot` is no function, or an option has a wrong type.
   */
  connect(slot: Slot<A, R>, options?: ConnectOptions): Connection;
  /** A snapshot of the live connections, in calling order. */
  connections(): Iterable<Connection>;
  /** The number of live connections, blocked and waiting ones included. */
  get size(): number;
  /** True when nothing is connected or waiting. */
  get empty(): boolean;
  /** True when every slot is blocked, or there is none. */
  get blocked(): boolean;
  /** Blocks the slots connected now, or unblocks them if given `false`. */
  block(shouldBlock?: boolean): void;
  /** Unblocks every slot, however it was blocked. */
  unblock(): void;
  /** Disconnects every slot, ends each `for await` and rejects each `wait()`. */
  clear(): void;
  /** A slot that emits this signal, to connect to another. */
  makeSlot(): (...args: A) => R | undefined;
  /**
   * Resolves with the arguments of the next emission.
   *
   * @throws {DOMException} An `AbortError` if the signal is cleared first.
   */
  wait(options?: { signal?: AbortSignal }): Promise<A>;
  /**
   * Yields the arguments of each emission from now on.
   *
   * @throws {RangeError} From the loop, if it fell over 65,536 emissions behind.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<A>;
}

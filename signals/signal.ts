import { SignalBase } from "./signal_base.ts";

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
  /** Calls the slots in order. Returns the result of the last that ran. */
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

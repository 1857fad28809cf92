import { checkFunction } from "../_internal/checks.ts";
import { SignalBase } from "./signal_base.ts";

/**
 * A signal whose accumulator turns the slots' results `R` into one `T`.
 *
 * A slot runs only when the accumulator takes its result, so stopping early
 * skips the rest. `connect` and the other members come from
 * {@linkcode SignalBase}.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { AccumulatedSignal } from "@patchbay/core/signals";
 *
 * const bids = new AccumulatedSignal<[lot: string], number, number>(
 *   (results) => Math.max(0, ...results),
 * );
 * bids.connect(() => 30);
 * bids.connect((lot) => lot.length);
 * assertEquals(bids.emit("vase"), 30);
 * ```
 */
export class AccumulatedSignal<A extends unknown[], R, T>
  extends SignalBase<A, R, T> {
  readonly #accumulator: (results: Iterable<R>) => T;

  /**
   * The accumulator runs once for each emission, even with no slots.
   *
   * @throws {TypeError} If `accumulator` is no function.
   */
  constructor(accumulator: (results: Iterable<R>) => T) {
    super();
    checkFunction("create an AccumulatedSignal", accumulator);
    this.#accumulator = accumulator;
  }

  /**
   * Offers the slots' results in order, and returns the accumulator's.
   *
   * @throws What the accumulator throws, or lets through from a slot.
   */
  emit(...args: A): T {
    return this.#accumulator(this.emitLazily(args, false));
  }

  /** As {@linkcode AccumulatedSignal.emit}, from the last slot to the first. */
  emitReverse(...args: A): T {
    return this.#accumulator(this.emitLazily(args, true));
  }
}

import type { Slot, UntypedSlot, Wrapped } from "../slot.ts";
import { adapt, checkPosition, checkReaches } from "./_adapt.ts";
import type {
  Adapted,
  Drop,
  DropLast,
  Length,
  Position,
  Prefix,
  Splice,
  Suffix,
  Values,
} from "./types.ts";
import { bind } from "./bind.ts";

/**
 * Wraps a slot so that it gets `values` from the position `index` on.
 *
 * @throws {TypeError} If `slot` is no function.
 * @throws {RangeError} Unless `index` is an integer from -1 up. The new slot
 * throws one too if a call does not reach that position.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { bindAt } from "@patchbay/core/signals";
 *
 * const label = (name: string, value: number) => `${name}: ${value}`;
 * assertEquals(bindAt(0, label, "speed")(9), "speed: 9");
 * ```
 */
export function bindAt<
  P extends unknown[],
  R,
  I extends Position<P>,
  B extends unknown[],
  N = number,
>(
  index: I,
  slot: Wrapped<P, R, N>,
  ...values: Values<B, Prefix<Drop<P, I>>>
): Adapted<Splice<P, I, Length<B>, []>, R, N>;
/** With the position -1, the same as {@linkcode bind}. */
export function bindAt<P extends unknown[], R, B extends unknown[]>(
  index: -1,
  slot: (...args: P) => R,
  ...values: Values<B, Suffix<P>>
): Slot<DropLast<P, B>, R>;
export function bindAt(
  index: number,
  slot: UntypedSlot,
  ...values: unknown[]
): UntypedSlot {
  checkPosition("bindAt", index);
  if (index === -1) return bind(slot, ...values);
  return adapt("bindAt", [slot], (...args) => {
    checkReaches("bindAt", index, args.length, index);
    return slot(...args.toSpliced(index, 0, ...values));
  });
}

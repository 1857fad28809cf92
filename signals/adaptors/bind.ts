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

/**
 * Wraps a slot so that it gets `last` after the emitted arguments.
 *
 * The result fits only a signal with exactly the remaining arguments, since one
 * more would take the place of a bound value.
 *
 * @throws {TypeError} If `slot` is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { bind } from "@patchbay/core/signals";
 *
 * const label = (value: number, unit: string) => `${value} ${unit}`;
 * assertEquals(bind(label, "V")(12), "12 V");
 * ```
 */
export function bind<P extends unknown[], R, B extends unknown[]>(
  slot: (...args: P) => R,
  ...last: Values<B, Suffix<P>>
): Slot<DropLast<P, B>, R>;
export function bind(slot: UntypedSlot, ...last: unknown[]): UntypedSlot {
  return adapt("bind", [slot], (...args) => slot(...args, ...last));
}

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

/**
 * Wraps a slot so that it returns a fixed value.
 *
 * @throws {TypeError} If `slot` is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { bindReturn } from "@patchbay/core/signals";
 *
 * const accept = bindReturn((name: string) => name.length, true);
 * assertEquals(accept("gps"), true);
 * ```
 */
export function bindReturn<A extends unknown[], T, N = number>(
  slot: Wrapped<A, unknown, N>,
  value: T,
): Adapted<A, T, N>;
export function bindReturn(slot: UntypedSlot, value: unknown): UntypedSlot {
  return adapt("bindReturn", [slot], (...args) => {
    slot(...args);
    return value;
  });
}

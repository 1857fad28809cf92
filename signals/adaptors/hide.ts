import type { UntypedSlot, Wrapped } from "../slot.ts";
import { adapt, checkPosition, checkReaches } from "./_adapt.ts";
import type { Adapted, Position, Splice } from "./types.ts";

/**
 * Wraps a slot so that it takes one more argument at the end, and ignores it.
 *
 * @throws {TypeError} If `slot` is no function.
 * @throws {RangeError} From the new slot, if it is called with no argument.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { hide } from "@patchbay/core/signals";
 *
 * const pair = (a: number, b: number) => [a, b];
 * assertEquals(hide(pair)(1, 2, 3), [1, 2]);
 * assertEquals(hide(pair, 0)(1, 2, 3), [2, 3]);
 * ```
 */
export function hide<P extends unknown[], R, N = number>(
  slot: Wrapped<P, R, N>,
  index?: -1,
): Adapted<[...P, unknown], R, N>;
/**
 * Wraps a slot so that it ignores the argument at the position `index`.
 *
 * @throws {TypeError} If `slot` is no function.
 * @throws {RangeError} Unless `index` is an integer from -1 up. The new slot
 * throws one too if a call does not reach that position.
 */
export function hide<P extends unknown[], R, I extends Position<P>, N = number>(
  slot: Wrapped<P, R, N>,
  index: I,
): Adapted<Splice<P, I, 0, [unknown]>, R, N>;
export function hide(slot: UntypedSlot, index = -1): UntypedSlot {
  checkPosition("hide", index);
  return adapt("hide", [slot], (...args) => {
    checkReaches("hide", index, args.length, Math.max(index, 0) + 1);
    return slot(...args.toSpliced(index, 1));
  });
}

/**
 * Wraps a slot so that it returns nothing.
 *
 * @throws {TypeError} If `slot` is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { hideReturn } from "@patchbay/core/signals";
 *
 * const seen: number[] = [];
 * assertEquals(hideReturn((n: number) => seen.push(n))(7), undefined);
 * assertEquals(seen, [7]);
 * ```
 */
export function hideReturn<A extends unknown[], N = number>(
  slot: Wrapped<A, unknown, N>,
): Adapted<A, void, N>;
export function hideReturn(slot: UntypedSlot): UntypedSlot {
  return adapt("hideReturn", [slot], (...args) => void slot(...args));
}

import type { UntypedSlot, Wrapped } from "../slot.ts";
import { adapt } from "./_adapt.ts";
import type { Adapted } from "./types.ts";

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

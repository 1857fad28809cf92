import type { UntypedSlot, Wrapped } from "../slot.ts";
import { adapt } from "./_adapt.ts";
import type { Adapted } from "./types.ts";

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

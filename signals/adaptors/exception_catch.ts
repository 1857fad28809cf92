import type { UntypedSlot, Wrapped } from "../slot.ts";
import { adapt } from "./_adapt.ts";
import type { Adapted } from "./types.ts";

/**
 * Wraps a slot so that what it throws goes to `catcher`, whose result stands in.
 * A promise that it returns is a result like any other, even if it rejects.
 *
 * @throws {TypeError} If `slot` or `catcher` is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { exceptionCatch } from "@patchbay/core/signals";
 *
 * const parse = exceptionCatch((text: string) => BigInt(text), () => -1n);
 * assertEquals(parse("x"), -1n);
 * ```
 */
export function exceptionCatch<A extends unknown[], R, T = R, N = number>(
  slot: Wrapped<A, R, N>,
  catcher: (error: unknown) => T,
): Adapted<A, R | T, N>;
export function exceptionCatch(
  slot: UntypedSlot,
  catcher: UntypedSlot,
): UntypedSlot {
  return adapt("exceptionCatch", [slot, catcher], (...args) => {
    try {
      return slot(...args);
    } catch (error) {
      return catcher(error);
    }
  });
}

import type { Slot, UntypedSlot, Wrapped } from "../slot.ts";
import { adapt } from "./_adapt.ts";
import type { Adapted } from "./types.ts";

/**
 * Makes a slot that calls `setter` with the result of `getter`.
 *
 * @throws {TypeError} If an argument is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { compose } from "@patchbay/core/signals";
 *
 * const length = (text: string) => text.length;
 * assertEquals(compose((n: number) => n * 8, length)("abc"), 24);
 * ```
 */
export function compose<A extends unknown[], T, R, N = number>(
  setter: Slot<[T], R>,
  getter: Wrapped<A, T, N>,
): Adapted<A, R, N>;
/** Makes a slot that calls `setter` with the results of two getters. */
export function compose<A extends unknown[], T, U, R, N = number>(
  setter: Slot<[T, U], R>,
  first: Wrapped<A, T, N>,
  second: Wrapped<A, U, N>,
): Adapted<A, R, N>;
/** The same, where the first getter takes fewer arguments than the second. */
export function compose<A extends unknown[], T, U, R, N = number>(
  setter: Slot<[T, U], R>,
  first: NoInfer<Slot<A, unknown>> & ((...args: never) => T),
  second: Wrapped<A, U, N>,
): Adapted<A, R, N>;
export function compose(
  setter: UntypedSlot,
  ...getters: UntypedSlot[]
): UntypedSlot {
  return adapt("compose", [setter, ...getters], (...args) => {
    return setter(...getters.map((getter) => getter(...args)));
  });
}

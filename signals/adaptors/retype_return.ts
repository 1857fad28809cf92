import type { UntypedSlot, Wrapped } from "../slot.ts";
import { adapt } from "./_adapt.ts";
import type { Adapted } from "./types.ts";

/**
 * Wraps a slot so that its result goes through `convert`.
 *
 * @throws {TypeError} If `slot` or `convert` is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { retypeReturn, Signal } from "@patchbay/core/signals";
 *
 * const outer = new Signal<[], number>();
 * const inner = new Signal<[], number>();
 * // With no slots, the inner signal has no result to give.
 * outer.connect(retypeReturn(inner.makeSlot(), (result) => result ?? 0));
 * assertEquals(outer.emit(), 0);
 * ```
 */
export function retypeReturn<A extends unknown[], R, T, N = number>(
  slot: Wrapped<A, R, N>,
  convert: (result: R) => T,
): Adapted<A, T, N>;
export function retypeReturn(
  slot: UntypedSlot,
  convert: UntypedSlot,
): UntypedSlot {
  const adaptor: UntypedSlot = (...args) => convert(slot(...args));
  return adapt("retypeReturn", [slot, convert], adaptor);
}

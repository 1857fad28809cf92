import type { Slot, UntypedSlot } from "../slot.ts";
import { adapt } from "./_adapt.ts";
import type { DropLast, Suffix, Values } from "./types.ts";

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

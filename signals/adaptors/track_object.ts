import type { UntypedSlot, Wrapped } from "../slot.ts";
import { Trackable } from "../trackable.ts";
import { adapt } from "./_adapt.ts";
import type { Adapted } from "./types.ts";

/**
 * Wraps a slot so that disposing any of `objects` disconnects it.
 *
 * @throws {TypeError} If `slot` is no function, or an object no `Trackable`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Signal, Trackable, trackObject } from "@patchbay/core/signals";
 *
 * const onTick = new Signal();
 * {
 *   using view = new Trackable();
 *   onTick.connect(trackObject(() => {}, view));
 * }
 * assertEquals(onTick.size, 0);
 * ```
 */
export function trackObject<A extends unknown[], R, N = number>(
  slot: Wrapped<A, R, N>,
  ...objects: Trackable[]
): Adapted<A, R, N>;
export function trackObject(
  slot: UntypedSlot,
  ...objects: Trackable[]
): UntypedSlot {
  if (!objects.every((object) => object instanceof Trackable)) {
    throw new TypeError("Cannot use trackObject: an object is not a Trackable");
  }
  return adapt("trackObject", [slot], (...args) => slot(...args), objects);
}

import { checkFunction } from "../../_internal/checks.ts";
import { quote } from "../../_internal/show.ts";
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

/**
 * Makes a slot of an object's method. It tracks a `Trackable` object.
 *
 * @throws {TypeError} If the property `name` is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { memFun, Signal, Trackable } from "@patchbay/core/signals";
 *
 * class Meter extends Trackable {
 *   total = 0;
 *   add(amount: number): void {
 *     this.total += amount;
 *   }
 * }
 * const onPulse = new Signal<[number]>();
 * const meter = new Meter();
 * onPulse.connect(memFun(meter, "add"));
 * onPulse.emit(2);
 * meter[Symbol.dispose]();
 * onPulse.emit(3);
 * assertEquals(meter.total, 2);
 * ```
 */
export function memFun<
  K extends PropertyKey,
  T extends Record<K, (...args: never) => unknown>,
>(object: T, name: K): T[K];
export function memFun(
  object: Record<PropertyKey, UntypedSlot>,
  name: PropertyKey,
): UntypedSlot {
  const method = object[name]!;
  checkFunction(`use the method ${quote(String(name))}`, method);
  const tracked = object instanceof Trackable ? [object] : [];
  return adapt("memFun", [method], method.bind(object), tracked);
}

import type { UntypedSlot, Wrapped } from "../slot.ts";
import { adapt } from "./_adapt.ts";
import type {
  Adapted,
  Converters,
  Inputs,
  Length,
  Prefix,
  Splice,
} from "./types.ts";

/**
 * Wraps a slot so that each argument first goes through its own converter.
 * Arguments past the last converter arrive unchanged.
 *
 * @throws {TypeError} If `slot` or a converter is no function.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { retype } from "@patchbay/core/signals";
 *
 * const repeat = (text: string, times: number) => text.repeat(times);
 * assertEquals(retype(repeat, (n: number) => n.toString(16))(255, 2), "ffff");
 * ```
 */
export function retype<
  P extends unknown[],
  R,
  C extends Prefix<Converters<P>>,
  N = number,
>(
  slot: Wrapped<P, R, N>,
  ...converters: C
): Adapted<Splice<P, 0, Length<C>, Inputs<C>>, R, N>;
export function retype(
  slot: UntypedSlot,
  ...converters: UntypedSlot[]
): UntypedSlot {
  return adapt("retype", [slot, ...converters], (...args) => {
    const converted = converters.map((convert, index) => convert(args[index]));
    return slot(...converted, ...args.slice(converters.length));
  });
}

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

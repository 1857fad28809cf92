/** What the types of fields tell each other. */
import type { Field } from "./types.ts";

/**
 * Which type of a field is meant: what it decodes to, or encodes from.
 *
 * @internal
 */
export type Side = "value" | "input";

/**
 * The type of a field on one side.
 *
 * @internal
 */
export type TypeOf<F, S extends Side> = F extends Field ? F["~types"][S]
  : never;

/** @internal */
export type TraitsOf<F> = F extends Field ? F["~types"]["traits"] : never;

/**
 * The traits of a field with this count.
 *
 * @internal
 */
export type CountedBy<C> = C extends string ? { count: C } : unknown;

/**
 * The counts that the items of a field name.
 *
 * @internal
 */
export type CountsOf<F> = F extends Field<unknown, unknown, { count: infer C }>
  ? C
  : never;

/**
 * The tags and flags that the items of a field name.
 *
 * @internal
 */
export type SelectorsOf<F> = F extends
  Field<unknown, unknown, { selects: infer S }> ? S : never;

/**
 * The traits of a field around an item, with its own count and its tag or flag.
 *
 * @internal
 */
export type TraitsAround<Item, Count = never, Selector = never> = {
  count: Extract<Count, string> | CountsOf<Item>;
  selects: Extract<Selector, string> | SelectorsOf<Item>;
};

/**
 * The other traits of an item, which a window around it keeps.
 *
 * @internal
 */
export type KeptTraits<Item> = Omit<TraitsOf<Item>, "count" | "selects">;

/**
 * The value of a wide integer: a number if its scale or offset is one.
 *
 * @internal
 */
export type BigValue<Scale> = Scale extends number ? number : bigint;

/**
 * The traits of an unsigned integer, whose values are known unless scaled.
 *
 * @internal
 */
export type Width<Bits, Scale> = [Scale] extends [never] ? { bits: Bits }
  : unknown;

/** What the types of fields tell each other. */
import type { Field } from "./types.ts";

/** @internal */
export type Side = "value" | "input";

/** @internal */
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
export type Around<Item, Count = never, Selector = never> = {
  count: Extract<Count, string> | CountsOf<Item>;
  selects: Extract<Selector, string> | SelectorsOf<Item>;
};

/**
 * The other traits of an item, which a window around it keeps.
 *
 * @internal
 */
export type Passed<Item> = Omit<TraitsOf<Item>, "count" | "selects">;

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

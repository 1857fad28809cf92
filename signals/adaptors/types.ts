/** The types behind the adaptors: argument counts, and surgery on tuples. */
import type { ArgumentCount } from "../slot.ts";

/** What an adaptor returns. It has an {@linkcode ArgumentCount} if the slot did. */
export type Adapted<A extends unknown[], R, N> =
  & ((...args: A) => R)
  & (number extends N ? unknown : ArgumentCount<A["length"]>);

/** @internal True once only a rest parameter, or nothing, is left of `P`. */
type IsSpent<P extends unknown[]> = "0" extends keyof P ? false : true;

/** @internal */
type Tail<P extends unknown[]> = P extends [unknown?, ...infer T] ? T : [];

/**
 * Each place in `P` where an argument can be put.
 *
 * @internal
 */
export type Position<P extends unknown[], Seen extends unknown[] = []> =
  IsSpent<P> extends true ? (P extends [] ? Seen["length"] : number)
    : Seen["length"] | Position<Tail<P>, [...Seen, unknown]>;

/**
 * Each list that `P` starts with.
 *
 * @internal
 */
export type Prefix<P extends unknown[]> = IsSpent<P> extends true ? P
  : [] | [P[0], ...Prefix<Tail<P>>];

/**
 * Each list that `P` ends with.
 *
 * @internal
 */
export type Suffix<P extends unknown[]> = IsSpent<P> extends true ? P
  : number extends P["length"] ? Suffix<Tail<P>>
  : Take<P, Length<Required<P>>> | Suffix<Tail<P>>;

/**
 * One of the lists `Allowed`, from which `B` gets only its length. Inferred in
 * full, `"on"` would widen to `string` and then fit no parameter `"on" | "off"`.
 *
 * @internal
 */
export type Values<B extends unknown[], Allowed> =
  & { [K in keyof B]: unknown }
  & NoInfer<Allowed>;

/** @internal The first `N` of `P`, none of them optional. */
type Take<P extends unknown[], N, Taken extends unknown[] = []> =
  Taken["length"] extends N ? Taken : Take<Tail<P>, N, [...Taken, P[0]]>;

/**
 * `P` without its first `N`.
 *
 * @internal
 */
export type Drop<P extends unknown[], N, Seen extends unknown[] = []> =
  Seen["length"] extends N ? P : Drop<Tail<P>, N, [...Seen, unknown]>;

/**
 * `P` without as many at its end as `B` has. A rest parameter stays.
 *
 * @internal
 */
export type DropLast<P extends unknown[], B> = number extends P["length"] ? P
  : Take<P, Length<Drop<Required<P>, Length<B>>>>;

/**
 * The length of a tuple, where the compiler cannot yet see that it is one.
 *
 * @internal
 */
export type Length<T> = T extends { length: infer N } ? N : never;

/**
 * `P` with `N` from the position `I` on replaced by `New`.
 *
 * @internal
 */
export type Splice<P extends unknown[], I, N, New extends unknown[]> = [
  ...Take<P, I>,
  ...New,
  ...Drop<Drop<P, I>, N>,
];

/**
 * For each of `P`, a function that makes it from one value.
 *
 * @internal
 */
export type Converters<P extends unknown[]> = {
  [K in keyof P]-?: (value: never) => P[K];
};

/**
 * What each of the converters `C` takes.
 *
 * @internal
 */
export type Inputs<C> = C extends [(value: infer T) => unknown, ...infer Rest]
  ? [T, ...Inputs<Rest>]
  : [];

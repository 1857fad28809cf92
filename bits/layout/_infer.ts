/** Works out the types of a layout from the types of its fields. */
import type {
  CountsOf,
  SelectorsOf,
  Side,
  TraitsOf,
  TypeOf,
} from "../fields/_traits.ts";
import type { Field } from "../fields/types.ts";

/**
 * The value of a layout on one side, with each variant spread into a union.
 *
 * @internal
 */
export type Shape<F, S extends Side> = Flatten<
  & { [K in Exclude<Plain<F>, Omissible<F, S>>]: TypeOf<F[K], S> }
  & { [K in Extract<Plain<F>, Omissible<F, S>>]?: TypeOf<F[K], S> }
  & Variants<F, S>
>;

type Flatten<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;

type Having<F, Trait> = {
  [K in keyof F]: TraitsOf<F[K]> extends Trait ? K : never;
}[keyof F];

type Plain<F> = Exclude<
  keyof F,
  Having<F, { padding: true } | { tag: string }>
>;

type Omissible<F, S> =
  | Having<F, { optional: true }>
  | (S extends "input" ?
      | Having<F, { filled: true }>
      | Exclude<CountsOf<F[keyof F]>, Named<SelectorsOf<F[keyof F]>>>
    : never);

/** Leaves out a name that is only known to be a string. */
type Named<Name> = string extends Name ? never : Name;

/** The intersection of one union for each variant. */
type Variants<F, S extends Side> = {
  [K in keyof F]: TraitsOf<F[K]> extends {
    tag: infer Tag extends keyof F;
    cases: infer Cases;
    otherwise: infer Else;
  } ? (union: Branches<K, Tag, F[Tag], Cases, Else, S>) => void
    : never;
}[keyof F] extends (all: infer All) => void ? All
  : never;

type Branches<
  K extends PropertyKey,
  Tag extends PropertyKey,
  TagField,
  Cases,
  Else,
  S extends Side,
> =
  | {
    [C in keyof Cases]:
      & Record<Tag, TagValue<C, TypeOf<TagField, "value">>>
      & Branch<K, Cases[C], S>;
  }[keyof Cases]
  | (Else extends Field ?
      & Record<Tag, OtherTags<TagField, keyof Cases, S>>
      & Branch<K, Else, S>
    : never);

type Branch<K extends PropertyKey, F, S extends Side> = TraitsOf<F> extends
  | { padding: true }
  | { optional: true }
  | (S extends "input" ? { filled: true } : never)
  ? Partial<Record<K, TypeOf<F, S>>>
  : Record<K, TypeOf<F, S>>;

/** The key of a case, as a value of the tag's type. */
type TagValue<Key, Value> = Extract<
  Spellings<`${Key & (string | number)}`>,
  Value
>;

type Spellings<Text> =
  | Text
  | (Text extends `${infer N extends number}` ? N : never)
  | (Text extends `${infer N extends bigint}` ? N : never)
  | (Text extends `${infer B extends boolean}` ? B : never);

/**
 * TypeScript cannot say "any number but these", so the values of a tag of up to
 * 8 bits are spelled out. Otherwise a test of the tag would never rule this out.
 */
type OtherTags<TagField, Keys, S extends Side> = Exclude<
  S extends "value"
    ? TraitsOf<TagField> extends { bits: infer Bits extends SmallWidth }
      ? Exclude<TypeOf<TagField, S>, number> | Below<Powers[Bits]>
    : TypeOf<TagField, S>
    : TypeOf<TagField, S>,
  TagValue<Keys, TypeOf<TagField, "value">>
>;

type SmallWidth = 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8;
type Powers = [1, 2, 4, 8, 16, 32, 64, 128, 256];

type Below<N, Seen extends number[] = []> = Seen["length"] extends N
  ? Seen[number]
  : Below<N, [...Seen, Seen["length"]]>;

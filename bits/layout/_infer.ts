/** Works out the types of a layout from the types of its fields. */
import type {
  CountsOf,
  SelectorsOf,
  Side,
  TraitsOf,
  TypeOf,
} from "../fields/_traits.ts";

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

/** @internal */
type Flatten<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;

type Having<F, Trait> = {
  [K in keyof F]: TraitsOf<F[K]> extends Trait ? K : never;
}[keyof F];

/** @internal */
type Plain<F> = Exclude<
  keyof F,
  Having<F, { padding: true } | { tag: string }>
>;

/** @internal */
type Omissible<F, S> =
  | Having<F, { optional: true }>
  | (S extends "input" ?
      | Having<F, { filled: true }>
      | Exclude<CountsOf<F[keyof F]>, Named<SelectorsOf<F[keyof F]>>>
    : never);

/** Leaves out a name that is only known to be a string. */
type Named<Name> = string extends Name ? never : Name;

/**
 * The intersection of one union for each tag. TypeScript refuses a union of
 * 100,000 members, so near that size no variant narrows.
 *
 * @internal
 */
type Variants<F, S extends Side> = ([AllButOne<Tags<F>>] extends [never] ? false
  : AreTooMany<F, Tags<F>>) extends true
  ? { [K in Having<F, { tag: string }>]: TypeOf<F[K], S> }
  : Intersect<{ [Tag in Tags<F>]: [Branches<F, Tag, S>] }[Tags<F>]>;

/** The intersection of the types in a union of one-item tuples. */
type Intersect<Boxes> =
  (Boxes extends [infer T] ? (part: T) => void : never) extends
    (all: infer All) => void ? All : never;

type Tags<F> = {
  [K in keyof F]: TraitsOf<F[K]> extends { tag: infer Tag extends keyof F }
    ? Tag
    : never;
}[keyof F];

/** The cases of a variant, by keys that are all strings. */
type CasesOf<V> = TraitsOf<V> extends { cases: infer Cases }
  ? { [C in keyof Cases as `${C & (string | number)}`]: Cases[C] }
  : never;

/** The keys of the cases of all the variants that share a tag. */
type CaseKeys<F, Tag> = {
  [K in Having<F, { tag: Tag }>]: keyof CasesOf<F[K]>;
}[Having<F, { tag: Tag }>];

/** One member for each value of a tag, however many variants it chooses. */
type Branches<F, Tag extends keyof F, S extends Side, Key = CaseKeys<F, Tag>> =
  | (Key extends unknown
    ? Chosen<F, Tag, Key, S, TagValue<Key, TypeOf<F[Tag], "value">>>
    : never)
  | Chosen<F, Tag, undefined, S, OtherTags<F[Tag], CaseKeys<F, Tag>, S>>;

type Chosen<F, Tag extends keyof F, Key, S extends Side, Value> =
  & Record<Tag, Value>
  & Intersect<
    {
      [K in Having<F, { tag: Tag }>]: [
        CaseOf<F[K], Key> extends infer Case
          ? [Case] extends [never] ? never : Branch<K, Case, S>
          : never,
      ];
    }[Having<F, { tag: Tag }>]
  >;

type CaseOf<V, Key> = Key extends keyof CasesOf<V> ? CasesOf<V>[Key]
  : TraitsOf<V> extends { otherwise: infer Else } ? Else
  : never;

/** Whether several tags have 65,536 combinations, counted in characters. */
type AreTooMany<F, Left, Product extends string = "."> = Product extends
  `${X16<X16<X16<X16<".">>>>}${string}` ? true
  : [Left] extends [never] ? false
  : AreTooMany<F, AllButOne<Left>, Times<Product, CaseKeys<F, One<Left>>>>;

type X4<T extends string> = `${T}${T}${T}${T}`;
type X16<T extends string> = X4<X4<T>>;

type Times<Factor extends string, Union, Product extends string = ""> =
  [Union] extends [never] ? Product
    : Times<Factor, AllButOne<Union>, `${Product}${Factor}`>;

type One<Union> =
  Intersect<Union extends unknown ? [() => Union] : never> extends
    () => infer Last ? Last : never;

type AllButOne<Union> = Exclude<Union, One<Union>>;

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

/**
 * A field whose count, tag or flag is one of these names.
 *
 * @internal
 */
export type NamingField<Name> = { "~types": { value: unknown; names?: Name } };

/**
 * What a count, tag or flag may name. TypeScript does not see fields spread from
 * a `Record`, so a name is misspelt only if a field in sight could be meant.
 *
 * @internal
 */
export type Names<F> =
  | keyof F
  | ([Nameable<F>] extends [never] ? string : never);

type Nameable<F> = Extract<
  TypeOf<F[Exclude<keyof F, Having<F, { count: unknown }>>], "value">,
  number | bigint | boolean | string
>;

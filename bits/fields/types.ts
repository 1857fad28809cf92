/**
 * A part of a layout, which decodes to `Value` and encodes from `Input`.
 * `Traits` tells the type checker how it bears on the fields around it.
 */
export interface Field<Value = unknown, Input = Value, Traits = unknown> {
  /**
   * For the type checker only: there is no such property at run time.
   *
   * @internal
   */
  readonly "~types": {
    value: Value;
    input: Input;
    traits: Traits;
    names?: NamesIn<Traits>;
  };
}

/** The type that a layout or a field decodes to. */
export type Decoded<F extends Field> = F["~types"]["value"];

/** The type that a layout or a field encodes from. */
export type Encodable<F extends Field> = F["~types"]["input"];

/**
 * The fields that a field names. It is `any` where that is not known, so that a
 * function that is generic in a field can put it in a layout.
 *
 * @internal
 */
type NamesIn<Traits> = Traits extends { count: infer Count }
  ? Known<Count | (Traits extends { selects: infer Name } ? Name : never)>
  : Known<string>;

// deno-lint-ignore no-explicit-any
type Known<Name> = Name extends unknown ? string extends Name ? any : Name
  : never;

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
  readonly "~types": { value: Value; input: Input; traits: Traits };
}

/** The type that a layout or a field decodes to. */
export type Decoded<F extends Field> = F["~types"]["value"];

/** The type that a layout or a field encodes from. */
export type Encodable<F extends Field> = F["~types"]["input"];

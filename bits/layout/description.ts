/** One field of a message, as {@linkcode Layout.describe} reports it. */
export interface FieldDescription {
  /** The field, such as `"points[2].x"`. */
  path: string;
  /** Where it starts, from the start of the bytes. */
  bitOffset: number;
  /** Its width. */
  bits: number;
  /** Its raw value in binary, top bit first; bytes and text unit by unit. */
  raw: string;
  /** Its decoded value, or `undefined` for padding. */
  value: unknown;
}

/** The fields of a message, in the order declared. */
export interface LayoutDescription extends Array<FieldDescription> {
  /** Lays the fields out as a table that is safe to print. */
  toString(): string;
}

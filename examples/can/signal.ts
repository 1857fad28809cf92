import { type Field, field } from "@patchbay/core";

/** Where a DBC file puts a signal: `start|length@order sign (scale,offset)`. */
export interface DbcSignal {
  start: number;
  length: number;
  order: "intel" | "motorola";
  signed?: boolean;
  scale?: number;
  offset?: number;
}

/**
 * A DBC file counts from the lowest bit of each byte in both orders, and starts
 * a Motorola signal at its top bit. That is bit 7 − n of the byte in `"msb"`.
 */
export function placement({ start, order }: DbcSignal) {
  return order === "intel"
    ? { bitOrder: "lsb", at: start } as const
    : { bitOrder: "msb", at: 8 * (start >> 3) + 7 - (start & 7) } as const;
}

/** The field for a signal of up to 53 bits. */
export function signal(dbc: DbcSignal): Field<number> {
  const { length, signed, scale, offset } = dbc;
  const options = { ...placement(dbc), scale, offset };
  return signed ? field.int(length, options) : field.uint(length, options);
}

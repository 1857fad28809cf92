/** Checks of arguments, shared by buffers, cursors and field declarations. */
import { plural, show } from "../../_internal/show.ts";
import type { BitOrder } from "./bit_order.ts";

/** The widest integer that a `number` holds exactly. */
export const MAX_NUMBER_BITS = 53;

/** 2 to the power of the index: a look-up is far cheaper than `**`. */
export const POWERS: Float64Array = Float64Array.from(
  { length: MAX_NUMBER_BITS + 1 },
  (_, bits) => 2 ** bits,
);

export function checkInteger(
  name: string,
  value: number,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw notInRange(name, value, min, max);
}

export function notInRange(
  name: string,
  value: number,
  min: number,
  max: number,
): RangeError {
  const range = max === Number.MAX_SAFE_INTEGER
    ? `of at least ${min}`
    : `from ${min} to ${max}`;
  return new RangeError(
    `Cannot use ${show(value)} as ${name}: expected an integer ${range}`,
  );
}

export function checkChoice<T>(name: string, value: T, choices: T[]): T {
  if (choices.includes(value)) return value;
  const expected = choices.map(show).join(" or ");
  throw new RangeError(
    `Cannot use ${show(value)} as ${name}: expected ${expected}`,
  );
}

export function checkBitOrder(bitOrder: BitOrder = "msb"): BitOrder {
  return checkChoice("bitOrder", bitOrder, ["msb", "lsb"]);
}

/** Also recognizes an array from another realm, such as an iframe. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array ||
    ArrayBuffer.isView(value) &&
      (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

export function checkBytes(name: string, value: Uint8Array): void {
  if (isBytes(value)) return;
  throw new TypeError(
    `Cannot use ${show(value)} as ${name}: expected a Uint8Array`,
  );
}

export function checkFunctions(options: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(options)) {
    if (typeof value === "function") continue;
    throw new TypeError(
      `Cannot use ${show(value)} as ${name}: expected a function`,
    );
  }
}

export function fits(value: number, bits: number, signed: boolean): boolean {
  const limit = POWERS[signed ? bits - 1 : bits]!;
  return Number.isInteger(value) && value < limit &&
    value >= (signed ? -limit : 0);
}

export function fitsBig(value: bigint, bits: number, signed: boolean): boolean {
  if (typeof value !== "bigint") return false;
  if (!signed) return value >= 0n && BigInt.asUintN(bits, value) === value;
  return BigInt.asIntN(bits, value) === value;
}

/** Says why a value was refused by an integer field of the given type. */
export function misfit(
  value: unknown,
  type: "number" | "bigint",
  bits: number,
  signed: boolean,
): string {
  const actual: string = typeof value;
  if (actual !== type) return `expected a ${type}, got ${show(value)}`;
  if (type === "number" && !Number.isInteger(value)) {
    return `${value} is not an integer`;
  }
  return tooLarge(value, bits, signed);
}

export function tooLarge(value: unknown, bits: number, signed = false): string {
  const room = plural(bits, "bit") + (signed ? " with a sign" : "");
  return `${show(value)} does not fit in ${room}`;
}

/** The errors of reads past the end: of which bytes, and up to which bit. */
export const overruns: WeakMap<object, [bytes: Uint8Array, end: number]> =
  new WeakMap();

export function overrun<E extends Error>(
  error: E,
  bytes: Uint8Array,
  end: number,
): E {
  overruns.set(error, [bytes, end]);
  return error;
}

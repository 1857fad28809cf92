/** The fields that label or fill a message. */
import { quote } from "../../_internal/show.ts";
import { checkInteger, fitsBig, MAX_NUMBER_BITS } from "../buffer/_checks.ts";
import { tooLarge } from "../buffer/_checks.ts";
import { fixed } from "../interpreter/_size.ts";
import { constantCodec, enumerationCodec, flagCodec } from "./_codecs.ts";
import { declare } from "./_node.ts";
import { declareScalar } from "./_scalar.ts";
import { Padding } from "./_units.ts";
import type {
  FieldOptions,
  PlacementOptions,
  ScalarFieldOptions,
} from "./options.ts";
import type { Field } from "./types.ts";

/**
 * One bit, as a boolean.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Status = layout({ ready: field.flag({ at: 7 }) });
 * assertEquals(Status.decode(Uint8Array.of(1)), { ready: true });
 * ```
 */
export function flag(options: FieldOptions = {}): Field<boolean> {
  return declareScalar(1, flagCodec, options);
}

/**
 * An unsigned integer that `decode` checks and `encode` fills in.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Header = layout({ sync: field.constant(16, 0xb562) });
 * assertEquals(Header.encode({}), Uint8Array.of(0xb5, 0x62));
 * ```
 *
 * @throws {RangeError} If the value does not fit.
 */
export function constant<const Value extends number | bigint>(
  bits: number,
  value: Value,
  options: ScalarFieldOptions = {},
): Field<Value, Value, { filled: true }> {
  checkInteger("bits", bits, 1);
  if (typeof value !== "bigint") checkInteger("a constant", value);
  if (!fitsBig(BigInt(value), bits, false)) {
    throw new RangeError(`Cannot declare a constant: ${tooLarge(value, bits)}`);
  }
  return declareScalar(bits, constantCodec(bits, value), options);
}

/**
 * An unsigned integer with names. An unlisted raw value decodes as its number.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Lamp = layout({ state: field.enumeration(8, { off: 0, on: 1 }) });
 * assertEquals(Lamp.decode(Uint8Array.of(1)).state, "on");
 * assertEquals(Lamp.decode(Uint8Array.of(9)).state, 9);
 * ```
 *
 * @throws {RangeError} If a value does not fit.
 */
export function enumeration<Bits extends number, Name extends string>(
  bits: Bits,
  values: Readonly<Record<Name, number>>,
  options: ScalarFieldOptions = {},
): Field<Name | number, Name | number, { bits: Bits }> {
  checkInteger("bits", bits, 1, MAX_NUMBER_BITS);
  const entries = Object.entries<number>(values);
  for (const [name, raw] of entries) {
    checkInteger(`the value of ${quote(name)}`, raw, 0, 2 ** bits - 1);
  }
  return declareScalar(bits, enumerationCodec(bits, entries), options);
}

/**
 * Bits that `decode` skips and `encode` leaves zero. The value has no such key.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Low = layout({ spare: field.padding(4), low: field.uint(4) });
 * assertEquals(Low.decode(Uint8Array.of(0xf3)), { low: 3 });
 * ```
 *
 * @throws {RangeError} If `bits` is not a whole number.
 */
export function padding(
  bits: number,
  options: PlacementOptions = {},
): Field<undefined, undefined, { padding: true }> {
  const size = fixed(checkInteger("bits", bits));
  return declare(options, ({ lsb }) => new Padding(size, lsb));
}

/** The fields that label, fill or guard a message. */
import { checkInteger, fitsBig, MAX_NUMBER_BITS } from "./_checks.ts";
import { tooLarge } from "./_checks.ts";
import { constantCodec, enumerationCodec, flagCodec } from "./_codecs.ts";
import { integerCodec } from "./_codecs.ts";
import { type BitSum, bitSums } from "./_crc_engine.ts";
import { buildScalar, declare, declareScalar } from "./_declare.ts";
import { extractBits } from "./_ranges.ts";
import { quote, show } from "../_internal/show.ts";
import { fixed } from "./_size.ts";
import type { Crc } from "./crc.ts";
import type { ChecksumOptions, FieldOptions } from "./field_options.ts";
import type { PlacementOptions, ScalarFieldOptions } from "./field_options.ts";
import type { Field } from "./layout_types.ts";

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
 */
export function padding(
  bits: number,
  options: PlacementOptions = {},
): Field<undefined, undefined, { padding: true }> {
  const size = fixed(checkInteger("bits", bits));
  return declare(options, ({ lsb }) => ({ kind: "padding", size, lsb }));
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
 * A sum of its layout from the start up to itself, which `decode` checks and
 * `encode` fills in. A function that is not from `crc()` needs `bits`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { crc, field, layout } from "@patchbay/core/bits";
 *
 * const Request = layout({
 *   unit: field.uint(8),
 *   code: field.uint(8),
 *   crc: field.checksum(crc("CRC-16/MODBUS"), { byteOrder: "little" }),
 * });
 * const frame = Request.encode({ unit: 2, code: 7 });
 * assertEquals(frame, Uint8Array.of(2, 7, 0x41, 0x12));
 * ```
 */
export function checksum(
  crc: Crc | ((bytes: Uint8Array) => number),
  options: ChecksumOptions = {},
): Field<number, number, { filled: true }> {
  if (typeof crc !== "function") {
    throw new TypeError(`Cannot use ${show(crc)} as a CRC: call crc() first`);
  }
  const { bits = (crc as Crc).width } = options;
  checkInteger("the bits of a checksum", bits, 1, MAX_NUMBER_BITS);
  const sum: BitSum = bitSums.get(crc) ??
    ((...range) => crc(extractBits(...range)));
  return declare(options, (site) => {
    const stored = buildScalar(bits, integerCodec(bits, false), options, site);
    return { kind: "checksum", size: stored.size, stored, lsb: site.lsb, sum };
  });
}

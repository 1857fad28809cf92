/** The fields that hold a number. */
import { show } from "../../_internal/show.ts";
import { checkInteger, MAX_NUMBER_BITS } from "../buffer/_checks.ts";
import { checkFloatBits } from "../buffer/_float.ts";
import { bigCodec, floatCodec, integerCodec, type Scaling } from "./_codecs.ts";
import { declareScalar } from "./_scalar.ts";
import type { BigValue, Width } from "./_traits.ts";
import type { NumberFieldOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * An unsigned integer of 1 to 53 bits.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Probe = layout({ celsius: field.uint(8, { scale: 0.5, offset: -40 }) });
 * assertEquals(Probe.decode(Uint8Array.of(121)), { celsius: 20.5 });
 * ```
 *
 * @throws {RangeError} If the width is out of range, or `scale` is 0.
 */
export function uint<Bits extends number, Scale extends number = never>(
  bits: Bits,
  options?: NumberFieldOptions<Scale>,
): Field<number, number, Width<Bits, Scale>> {
  return integer(bits, false, options);
}

/**
 * A two's complement integer of 1 to 53 bits.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Axis = layout({ x: field.int(16, { byteOrder: "little" }) });
 * assertEquals(Axis.encode({ x: -2 }), Uint8Array.of(0xfe, 0xff));
 * ```
 *
 * @throws {RangeError} If the width is out of range, or `scale` is 0.
 */
export function int(bits: number, options?: NumberFieldOptions): Field<number> {
  return integer(bits, true, options);
}

/**
 * An unsigned integer of any width: a bigint, unless a number scales it.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Clock = layout({ ticks: field.bigUint(64) });
 * assertEquals(Clock.decode(new Uint8Array(8).fill(255)).ticks, 2n ** 64n - 1n);
 * ```
 *
 * @throws {RangeError} If the width is out of range, or `scale` is 0.
 */
export function bigUint<Scale extends number | bigint = bigint>(
  bits: number,
  options?: NumberFieldOptions<Scale>,
): Field<BigValue<Scale>> {
  return big(bits, false, options);
}

/**
 * A two's complement integer of any width: a bigint, unless a number scales it.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Balance = layout({ cents: field.bigInt(72) });
 * assertEquals(Balance.decode(new Uint8Array(9).fill(255)).cents, -1n);
 * ```
 *
 * @throws {RangeError} If the width is out of range, or `scale` is 0.
 */
export function bigInt<Scale extends number | bigint = bigint>(
  bits: number,
  options?: NumberFieldOptions<Scale>,
): Field<BigValue<Scale>> {
  return big(bits, true, options);
}

/**
 * An IEEE 754 float of 16, 32 or 64 bits.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Gain = layout({ gain: field.float(16) });
 * assertEquals(Gain.encode({ gain: 1.5 }), Uint8Array.of(0x3e, 0x00));
 * ```
 *
 * @throws {RangeError} If the width is out of range, or `scale` is 0.
 */
export function float(
  bits: 16 | 32 | 64,
  options: NumberFieldOptions = {},
): Field<number> {
  checkFloatBits(bits);
  return declareScalar(bits, floatCodec(bits, scalingOf(options)), options);
}

function integer<F>(
  bits: number,
  signed: boolean,
  options: NumberFieldOptions = {},
) {
  checkInteger("bits", bits, 1, MAX_NUMBER_BITS);
  const codec = integerCodec(bits, signed, scalingOf(options));
  return declareScalar<F>(bits, codec, options);
}

/** Half of the longest bigint that V8 makes, which leaves room for a scale. */
const MAX_BIG_BITS = 2 ** 29;

function big<F>(
  bits: number,
  signed: boolean,
  options: NumberFieldOptions<number | bigint> = {},
) {
  checkInteger("bits", bits, 1, MAX_BIG_BITS);
  const { scale = 1n, offset = 0n } = options;
  const scaling = typeof scale === "bigint" && typeof offset === "bigint" &&
      scale !== 0n
    ? { scale, offset }
    : scalingOf(options as NumberFieldOptions);
  return declareScalar<F>(bits, bigCodec(bits, signed, scaling), options);
}

function scalingOf(options: NumberFieldOptions): Scaling | undefined {
  if (options.scale === undefined && options.offset === undefined) return;
  const { scale = 1, offset = 0 } = options;
  if (Number.isFinite(scale) && scale !== 0 && Number.isFinite(offset)) {
    // Generated code looks its constants up in a Map, which has no -0.
    return { scale, offset: offset || 0 };
  }
  throw new RangeError(
    `Cannot use a scale of ${show(scale)} and an offset of ${show(offset)}: ` +
      "expected finite numbers, and a scale other than 0",
  );
}

/** How each kind of scalar turns raw bits into a value, and back. */
import { show } from "../../_internal/show.ts";
import { toSigned } from "../buffer/_access.ts";
import {
  fits,
  fitsBig,
  MAX_NUMBER_BITS,
  misfit,
  tooLarge,
} from "../buffer/_checks.ts";
import { floatFromBits, floatToBits, overflows } from "../buffer/_float.ts";
import { Fault } from "../interpreter/_fault.ts";

export type Raw = number | bigint;

/** Value = raw × scale + offset. */
export interface Scaling<T = number> {
  scale: T;
  offset: T;
}

export interface Codec {
  type: "integer" | "big" | "float" | "flag" | "enumeration" | "constant";
  /** The raw bits are a bigint. */
  wide: boolean;
  /** Takes the bits as an unsigned integer. Throws a `Fault`. */
  decode(raw: Raw): unknown;
  /** Returns bits that fit, perhaps as a negative integer. Throws a `Fault`. */
  encode(value: unknown): Raw;
  /** With `scaling`, lets generated code do an integer's arithmetic in line. */
  signed?: boolean;
  scaling?: Scaling;
  /** The value of a constant. */
  constant?: Raw;
}

export function integerCodec(
  bits: number,
  signed: boolean,
  scaling?: Scaling,
): Codec {
  return {
    type: "integer",
    wide: false,
    decode: (raw: number) => scale(signed ? toSigned(raw, bits) : raw, scaling),
    encode(value: number) {
      const raw = scaling ? Math.round(unscale(value, scaling)) : value;
      if (fits(raw, bits, signed)) return raw;
      throw new Fault(
        scaling && Number.isFinite(value)
          ? tooLarge(value, bits, signed)
          : misfit(value, "number", bits, signed),
      );
    },
    signed,
    scaling,
  };
}

export function bigCodec(
  bits: number,
  signed: boolean,
  scaling?: Scaling | Scaling<bigint>,
): Codec {
  const [fromInteger, toInteger] = bigScaler(scaling);
  return {
    type: "big",
    wide: true,
    decode: (raw: bigint) =>
      fromInteger(signed ? BigInt.asIntN(bits, raw) : raw),
    encode(value) {
      const type = typeof (scaling?.scale ?? 1n) as "number" | "bigint";
      const raw = toInteger(value);
      if (raw !== undefined && fitsBig(raw, bits, signed)) return raw;
      throw new Fault(
        raw === undefined
          ? misfit(value, type, bits, signed)
          : tooLarge(value, bits, signed),
      );
    },
  };
}

export function floatCodec(bits: 16 | 32 | 64, scaling?: Scaling): Codec {
  return {
    type: "float",
    wide: bits === 64,
    decode: (raw) => scale(floatFromBits(raw, bits), scaling),
    encode(value: number) {
      if (typeof value !== "number") {
        throw new Fault(misfit(value, "number", bits, false));
      }
      const stored = scaling ? unscale(value, scaling) : value;
      if (Number.isFinite(value) && overflows(stored, bits)) {
        throw new Fault(tooLarge(value, bits));
      }
      return floatToBits(stored, bits);
    },
  };
}

export const flagCodec: Codec = {
  type: "flag",
  wide: false,
  decode: (raw) => raw === 1,
  encode(value) {
    if (typeof value === "boolean") return value ? 1 : 0;
    throw new Fault(`expected a boolean, got ${show(value)}`);
  },
};

export function constantCodec(bits: number, value: Raw): Codec {
  const wide = bits > MAX_NUMBER_BITS;
  const expected = wide ? BigInt(value) : Number(value);
  return {
    type: "constant",
    wide,
    decode(raw) {
      if (raw === expected) return value;
      throw mismatch(expected, raw);
    },
    encode: () => expected,
    constant: value,
  };
}

/** Of two names for one raw value, the first is decoded. */
export function enumerationCodec(
  bits: number,
  entries: [name: string, raw: number][],
): Codec {
  const raws = new Map(entries);
  const names = new Map(entries.toReversed().map(([name, raw]) => [raw, name]));
  const unlisted = integerCodec(bits, false);
  return {
    type: "enumeration",
    wide: false,
    decode: (raw: number) => names.get(raw) ?? raw,
    encode(value) {
      if (typeof value === "number") return unlisted.encode(value);
      const raw = raws.get(value as string);
      if (raw !== undefined) return raw;
      throw new Fault(`${show(value)} is not in the enumeration`);
    },
  };
}

export function hex(raw: unknown): string {
  const isRaw = typeof raw === "bigint" || Number.isInteger(raw);
  return isRaw ? `0x${(raw as Raw).toString(16)}` : show(raw);
}

export function mismatch(expected: Raw, found: unknown): Fault {
  return new Fault(`expected ${hex(expected)}, found ${hex(found)}`);
}

function scale(raw: number, scaling: Scaling | undefined): number {
  return scaling ? raw * scaling.scale + scaling.offset : raw;
}

function unscale(value: unknown, { scale, offset }: Scaling): number {
  return typeof value === "number" ? (value - offset) / scale : NaN;
}

/** Both directions. The second gives `undefined` for a value of no use. */
function bigScaler(
  scaling: Scaling | Scaling<bigint> = { scale: 1n, offset: 0n },
): [(integer: bigint) => Raw, (value: unknown) => bigint | undefined] {
  if (typeof scaling.scale === "number") {
    return [
      (integer) => scale(Number(integer), scaling as Scaling),
      (value) => {
        const raw = Math.round(unscale(value, scaling as Scaling));
        return Number.isFinite(raw) ? BigInt(raw) : undefined;
      },
    ];
  }
  const { scale: step, offset } = scaling as Scaling<bigint>;
  return [
    (integer) => integer * step + offset,
    (value) =>
      typeof value === "bigint" ? nearest(value - offset, step) : undefined,
  ];
}

/** Divides, and rounds as `Math.round` does. */
function nearest(dividend: bigint, divisor: bigint): bigint {
  if (divisor < 0n) return nearest(-dividend, -divisor);
  const raised = dividend + divisor / 2n;
  return raised / divisor - (raised % divisor < 0n ? 1n : 0n);
}

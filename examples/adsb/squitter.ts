/** The 112-bit extended squitter that aircraft broadcast on 1090 MHz. */
import { crc, field, layout } from "@patchbay/core";

const Identification = layout({
  category: field.uint(3),
  // The callsign's letters and digits have the codes that they have in AIS.
  callsign: field.text(8, { encoding: "ais", pad: " " }),
});

const Position = layout({
  surveillance: field.uint(2),
  singleAntenna: field.flag(),
  altitudeCode: field.uint(12),
  synchronized: field.flag(),
  format: field.enumeration(1, { even: 0, odd: 1 }),
  cprLatitude: field.uint(17),
  cprLongitude: field.uint(17),
});

/** In knots. Zero means "unknown", so the speeds start at 1. */
const GroundSpeed = layout({
  westward: field.flag(),
  eastWest: field.uint(10, { offset: -1 }),
  southward: field.flag(),
  northSouth: field.uint(10, { offset: -1 }),
});

const Velocity = layout({
  subtype: field.uint(3),
  quality: field.uint(5),
  speed: field.variant("subtype", { 1: GroundSpeed }, {
    otherwise: field.uint(22),
  }),
  barometric: field.flag(),
  descending: field.flag(),
  feetPerMinute: field.uint(9, { scale: 64, offset: -64 }),
  heightDifference: field.uint(10),
});

/** The same case for several type codes. */
function each<const Code extends number, Case>(codes: Code[], item: Case) {
  const entries = codes.map((code) => [code, item]);
  return Object.fromEntries(entries) as Record<Code, Case>;
}

export const Squitter = layout({
  df: field.constant(5, 17),
  capability: field.uint(3),
  icao: field.uint(24),
  typecode: field.uint(5),
  message: field.variant("typecode", {
    ...each([1, 2, 3, 4], Identification),
    ...each([9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20, 21, 22], Position),
    19: Velocity,
  }, { otherwise: layout({ data: field.uint(51) }) }),
  parity: field.checksum(crc("CRC-24/MODE-S")),
});

export interface Report {
  df: number;
  icao: string;
  typecode: number;
  callsign?: string;
  /** In feet. */
  altitude?: number;
  /** Over the ground. */
  knots?: number;
}

/** Checks a frame's CRC, and picks out what a person would want to know. */
export function report(frame: Uint8Array): Report {
  const { df, icao, typecode, message } = Squitter.decode(frame);
  const common = { df, icao: icao.toString(16).padStart(6, "0"), typecode };
  if ("callsign" in message) return { ...common, callsign: message.callsign };
  if ("altitudeCode" in message) {
    return { ...common, altitude: altitude(message.altitudeCode) };
  }
  if (typecode !== 19 || message.subtype !== 1) return common;
  const { eastWest, northSouth } = message.speed;
  if (eastWest < 0 || northSouth < 0) return common;
  return { ...common, knots: Math.round(Math.hypot(eastWest, northSouth)) };
}

/** The code's bits are C1 A1 C2 A2 C4 A4 B1 Q B2 D2 B4 D4. */
function altitude(code: number): number | undefined {
  if (code & 0x10) return (code >> 5 << 4 | code & 0xf) * 25 - 1000;
  // Without Q it is Gillham code: two Gray codes, of 500 and of 100 feet.
  const gray = (...bits: number[]) =>
    bits.reduce((sum, bit) => sum << 1 | (sum ^ code >> bit) & 1, 0);
  const coarse = gray(2, 0, 10, 8, 6, 5, 3, 1);
  const fine = [1, 2, 3, 4, 7].indexOf(gray(11, 9, 7));
  if (fine < 0) return undefined;
  return coarse * 500 + (coarse % 2 ? 4 - fine : fine) * 100 - 1200;
}

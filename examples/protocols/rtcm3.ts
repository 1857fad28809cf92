/** RTCM 3 corrections. Fields have the standard's numbers, and are not scaled. */
import { crc, type Field, field, layout } from "@patchbay/core/bits";

const { array, bigUint, flag, int, padding, uint } = field;

/** A sign bit, and then a magnitude. Receivers do send a negative zero. */
function intS(bits: number) {
  return field.map(layout({ negative: flag(), size: uint(bits - 1) }), {
    decode: ({ negative, size }) => negative ? -size : size,
    encode: (value) => ({ negative: 1 / value < 0, size: Math.abs(value) }),
  });
}

/** 1005: where the reference station's antenna is. */
export const StationPosition = layout({
  DF003: uint(12), // station
  DF021: uint(6), // ITRF year
  DF022: flag(), // GPS
  DF023: flag(), // GLONASS
  DF024: flag(), // Galileo
  DF141: flag(), // a computed station
  DF025: int(38), // ECEF X, 0.1 mm
  DF142: flag(), // one oscillator
  DF001: padding(1),
  DF026: int(38), // ECEF Y, 0.1 mm
  DF364: uint(2), // quarter cycle
  DF027: int(38), // ECEF Z, 0.1 mm
});

/** 1020: the orbit of a GLONASS satellite. */
export const GlonassEphemeris = layout({
  DF038: uint(6), // satellite
  DF040: uint(5), // frequency channel + 7
  DF104: uint(1), // almanac health
  DF105: flag(), // DF104 is there
  DF106: uint(2), // P1
  DF107: uint(12), // tk
  DF108: uint(1), // the top bit of Bn
  DF109: uint(1), // P2
  DF110: uint(7), // tb
  DF111: intS(24), // velocity in x
  DF112: intS(27), // x
  DF113: intS(5), // acceleration in x
  DF114: intS(24), // the same in y
  DF115: intS(27),
  DF116: intS(5),
  DF117: intS(24), // the same in z
  DF118: intS(27),
  DF119: intS(5),
  DF120: uint(1), // P3
  DF121: intS(11), // γn
  DF122: uint(2), // P
  DF123: uint(1), // ln of the third string
  DF124: intS(22), // τn
  DF125: intS(5), // Δτn
  DF126: uint(5), // En
  DF127: uint(1), // P4
  DF128: uint(4), // FT
  DF129: uint(11), // NT
  DF130: uint(2), // M
  DF131: flag(), // the rest is there
  DF132: uint(11), // NA
  DF133: intS(32), // τc
  DF134: uint(5), // N4
  DF135: intS(22), // τGPS
  DF136: uint(1), // ln of the fifth string
  DF001: padding(7),
});

interface Masks {
  DF394: bigint;
  DF395: number;
  DF396: boolean[];
}

const ones = (mask: number | bigint) =>
  mask.toString(2).replaceAll("0", "").length;

const perSatellite = <Item extends Field>(item: Item) =>
  array(item, ({ DF394 }: Masks) => ones(DF394));

const perCell = <Item extends Field>(item: Item) =>
  array(item, ({ DF396 }: Masks) => DF396.filter(Boolean).length);

const MSM_HEADER = {
  DF003: uint(12), // station
  epoch: uint(30), // ms into the week; for GLONASS, 3 bits of day and ms into it
  DF393: flag(), // more messages of this epoch follow
  DF409: uint(3), // issue of station data
  DF001: padding(7),
  DF411: uint(2), // clock steering
  DF412: uint(2), // external clock
  DF417: flag(), // divergence-free smoothing
  DF418: uint(3), // smoothing interval
  DF394: bigUint(64), // the satellites, from the top bit down
  DF395: uint(32), // the signals
  DF396: array(flag(), (masks: Masks) => ones(masks.DF394) * ones(masks.DF395)), // the cells
};

/** Pseudoranges, phases and signal strengths of one constellation. */
export const Msm4 = layout({
  ...MSM_HEADER,
  DF397: perSatellite(uint(8)), // rough range, ms
  DF398: perSatellite(uint(10)), // rough range, 2⁻¹⁰ ms
  DF400: perCell(int(15)), // fine pseudorange, 2⁻²⁴ ms
  DF401: perCell(int(22)), // fine phase range, 2⁻²⁹ ms
  DF402: perCell(uint(4)), // lock time
  DF420: perCell(flag()), // half-cycle ambiguity
  DF403: perCell(uint(6)), // dBHz
});

/** The same more finely, with Doppler rates. */
export const Msm7 = layout({
  ...MSM_HEADER,
  DF397: perSatellite(uint(8)), // rough range, ms
  ExtSatInfo: perSatellite(uint(4)), // for GLONASS, the frequency channel + 7
  DF398: perSatellite(uint(10)), // rough range, 2⁻¹⁰ ms
  DF399: perSatellite(int(14)), // rough rate, m/s
  DF405: perCell(int(20)), // fine pseudorange, 2⁻²⁹ ms
  DF406: perCell(int(24)), // fine phase range, 2⁻³¹ ms
  DF407: perCell(uint(10)), // lock time
  DF420: perCell(flag()), // half-cycle ambiguity
  DF408: perCell(uint(10)), // 2⁻⁴ dBHz
  DF404: perCell(int(15)), // fine rate, 0.1 mm/s
});

/** What follows the 12 bits of any other message's number. */
const Other = layout({ nibble: uint(4), bytes: field.bytes({ rest: true }) });

const Message = layout({
  DF002: uint(12), // the message's number
  body: field.variant("DF002", {
    1005: StationPosition,
    1020: GlonassEphemeris,
    1074: Msm4, // GPS
    1077: Msm7,
    1084: Msm4, // GLONASS
    1087: Msm7,
    1094: Msm4, // Galileo
    1097: Msm7,
    1104: Msm4, // SBAS
    1107: Msm7,
    1114: Msm4, // QZSS
    1117: Msm7,
    1124: Msm4, // BeiDou
    1127: Msm7,
    1134: Msm4, // NavIC
    1137: Msm7,
  }, { otherwise: Other }),
});

/** One frame. An empty one, which keeps a link alive, is found but does not decode. */
export const Rtcm3 = layout({
  preamble: field.constant(8, 0xd3),
  reserved: padding(6),
  length: uint(10),
  message: field.sized("length", Message),
  crc: field.checksum(crc("CRC-24/LTE-A")), // also known as CRC-24Q
});

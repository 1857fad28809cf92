/** UBX, the binary protocol of u-blox GNSS receivers. Values are not scaled. */
import { checksums, field, layout } from "@patchbay/core/bits";

const LITTLE_ENDIAN = { bitOrder: "lsb" } as const;
const BIG_ENDIAN = { byteOrder: "big" } as const;

const [U1, U2, U4] = [field.uint(8), field.uint(16), field.uint(32)];
const [I1, I2, I4] = [field.int(8), field.int(16), field.int(32)];

/** A class and an id: a name from this table, or class × 256 + id. */
const Id = field.enumeration(16, {
  "NAV-PVT": 0x0107,
  "NAV-SAT": 0x0135,
  "ACK-NAK": 0x0500,
  "ACK-ACK": 0x0501,
  "CFG-RATE": 0x0608,
}, BIG_ENDIAN);

/** Position, velocity and time. */
export const NavPvt = layout({
  iTOW: U4, // ms into the GPS week
  year: U2, // UTC
  month: U1,
  day: U1,
  hour: U1,
  min: U1,
  second: U1,
  valid: U1, // bit 0: the date, bit 1: the time
  tAcc: U4, // ns
  nano: I4, // ns
  fixType: U1, // 0: none, 2: 2D, 3: 3D
  flags: U1, // bit 0: the fix is within its limits
  flags2: U1,
  numSV: U1,
  lon: I4, // 1e-7 degrees
  lat: I4, // 1e-7 degrees
  height: I4, // mm above the ellipsoid
  hMSL: I4, // mm above mean sea level
  hAcc: U4, // mm
  vAcc: U4, // mm
  velN: I4, // mm/s
  velE: I4, // mm/s
  velD: I4, // mm/s
  gSpeed: I4, // mm/s
  headMot: I4, // 1e-5 degrees
  sAcc: U4, // mm/s
  headAcc: U4, // 1e-5 degrees
  pDOP: U2, // 0.01
  flags3: U2,
  reserved0: field.padding(32),
  headVeh: I4, // 1e-5 degrees
  magDec: I2, // 0.01 degrees
  magAcc: U2, // 0.01 degrees
}, LITTLE_ENDIAN);

/** The satellites in view. */
export const NavSat = layout({
  iTOW: U4,
  version: U1,
  numSvs: U1,
  reserved0: field.padding(16),
  svs: field.array(
    layout({
      gnssId: U1,
      svId: U1,
      cno: U1, // dBHz
      elev: I1, // degrees
      azim: I2, // degrees
      prRes: I2, // 0.1 m
      flags: U4,
    }, LITTLE_ENDIAN),
    "numSvs",
  ),
}, LITTLE_ENDIAN);

/** The answer to a CFG message, which `id` names. */
export const Ack = layout({ id: Id }, LITTLE_ENDIAN);

/** How often the receiver measures. */
export const CfgRate = layout({
  measRate: U2, // ms between measurements
  navRate: U2, // measurements for each solution
  timeRef: U2, // 0: UTC, 1: GPS time
}, LITTLE_ENDIAN);

/** One frame. The body of a message that is not declared here is its bytes. */
export const Ubx = layout({
  sync: field.constant(16, 0xb562, BIG_ENDIAN),
  id: Id,
  length: U2,
  body: field.sized(
    "length",
    field.variant("id", {
      "NAV-PVT": NavPvt,
      "NAV-SAT": NavSat,
      "ACK-NAK": Ack,
      "ACK-ACK": Ack,
      "CFG-RATE": CfgRate,
    }, { otherwise: field.bytes({ rest: true }) }),
  ),
  check: field.checksum(checksums.fletcher8, { from: "id" }),
}, LITTLE_ENDIAN);

/** MAVLink 1 and 2. Fields are in wire order, which is by size, and not scaled. */
import { crc, field, layout, oneOf } from "@patchbay/core/bits";

const { float, int, uint } = field;
const LITTLE_ENDIAN = { bitOrder: "lsb" } as const;

const IDS = {
  HEARTBEAT: 0,
  ATTITUDE: 30,
  GLOBAL_POSITION_INT: 33,
  STATUSTEXT: 253,
};

/** By message id, the byte that stands for the message's definition in its CRC. */
export type CrcExtras = Readonly<Record<number, number>>;

/** The table for the messages that are declared here. */
export const CRC_EXTRAS: CrcExtras = { 0: 50, 30: 39, 33: 104, 253: 83 };

export const Heartbeat = layout({
  custom_mode: uint(32),
  type: uint(8),
  autopilot: uint(8),
  base_mode: uint(8),
  system_status: uint(8),
  mavlink_version: uint(8),
}, LITTLE_ENDIAN);

export const Attitude = layout({
  time_boot_ms: uint(32),
  roll: float(32), // rad
  pitch: float(32),
  yaw: float(32),
  rollspeed: float(32), // rad/s
  pitchspeed: float(32),
  yawspeed: float(32),
}, LITTLE_ENDIAN);

export const GlobalPositionInt = layout({
  time_boot_ms: uint(32),
  lat: int(32), // 1e-7 degrees
  lon: int(32),
  alt: int(32), // mm above mean sea level
  relative_alt: int(32), // mm above home
  vx: int(16), // cm/s
  vy: int(16),
  vz: int(16),
  hdg: uint(16), // 0.01 degrees
}, LITTLE_ENDIAN);

const STATUS_TEXT = {
  severity: uint(8),
  text: field.text(50, { encoding: "latin1", endsAt: 0 }),
};

/** Only MAVLink 2 carries the two extension fields. */
export const StatusText = layout({
  ...STATUS_TEXT,
  id: uint(16),
  chunk_seq: uint(8),
}, LITTLE_ENDIAN);

const MESSAGES = {
  HEARTBEAT: Heartbeat,
  ATTITUDE: Attitude,
  GLOBAL_POSITION_INT: GlobalPositionInt,
  STATUSTEXT: StatusText,
};

/** The payload of any other message is a view of its bytes. */
const OTHERS = { otherwise: field.bytes({ rest: true }, { copy: false }) };

/** A frame whose id is not in the table cannot be checked, so it is not valid. */
function checksum(crcExtras: CrcExtras) {
  const extras = new Map<string | number, number[] | undefined>(
    Object.entries(crcExtras).map(([id, byte]) => [Number(id), [byte]]),
  );
  for (const [name, id] of Object.entries(IDS)) {
    extras.set(name, extras.get(id));
  }
  return field.checksum(crc("CRC-16/MCRF4XX"), {
    from: "len",
    extra: ({ msgid }) => extras.get(msgid),
  });
}

/** A MAVLink 1 frame, in the dialect that the table describes. */
export function mavlink1(crcExtras: CrcExtras) {
  const messages = {
    ...MESSAGES,
    STATUSTEXT: layout(STATUS_TEXT, LITTLE_ENDIAN),
  };
  return layout({
    magic: field.constant(8, 0xfe),
    len: uint(8),
    seq: uint(8),
    sysid: uint(8),
    compid: uint(8),
    msgid: field.enumeration(8, IDS),
    payload: field.sized("len", field.variant("msgid", messages, OTHERS)),
    checksum: checksum(crcExtras),
  }, LITTLE_ENDIAN);
}

/** It is carried, but not verified: that takes the link's secret key. */
const Signature = layout({
  link_id: uint(8),
  timestamp: uint(48), // 10 µs since 2015
  signature: field.bytes(6),
}, LITTLE_ENDIAN);

/** A MAVLink 2 frame, whose payload leaves out the zeros at its end. */
export function mavlink2(crcExtras: CrcExtras) {
  return layout({
    magic: field.constant(8, 0xfd),
    len: uint(8),
    signed: field.flag(),
    incompat_flags: field.constant(7, 0), // a frame with any other must be dropped
    compat_flags: field.padding(8),
    seq: uint(8),
    sysid: uint(8),
    compid: uint(8),
    msgid: field.enumeration(24, IDS),
    payload: field.sized("len", field.variant("msgid", MESSAGES, OTHERS), {
      short: "zeros",
      trim: 1,
    }),
    checksum: checksum(crcExtras),
    signature: field.optional("signed", Signature),
  }, LITTLE_ENDIAN);
}

/** A frame of either version. */
export function mavlink(crcExtras: CrcExtras) {
  return oneOf({
    mavlink1: mavlink1(crcExtras),
    mavlink2: mavlink2(crcExtras),
  });
}

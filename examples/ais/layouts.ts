/** AIS messages (ITU-R M.1371), with the field names that gpsd gives them. */
import { field, layout } from "@patchbay/core";

const { flag, int, padding, text, uint } = field;
const SIX_BIT = { encoding: "ais" } as const;

/** Positions are in 1/10,000 minute, and speeds in 1/10 knot. */
export const PER_DEGREE = 600_000;
export const PER_KNOT = 10;
export const NO_SPEED = 1023;

const header = { type: uint(6), repeat: uint(2), mmsi: uint(30) };
const place = { accuracy: flag(), lon: int(28), lat: int(27) };
const motion = { course: uint(12), heading: uint(9), second: uint(6) };
const hull = {
  to_bow: uint(9),
  to_stern: uint(9),
  to_port: uint(6),
  to_starboard: uint(6),
};
const date = { month: uint(4), day: uint(5), hour: uint(5), minute: uint(6) };

/** What tells the messages apart. `part` means something only in type 24. */
export const Header = layout({ ...header, part: uint(2) });

/** Types 1 to 3. */
export const ClassAPosition = layout({
  ...header,
  status: uint(4),
  turn: int(8),
  speed: uint(10),
  ...place,
  ...motion,
  maneuver: uint(2),
  spare: padding(3),
  raim: flag(),
  radio: uint(19),
});

/** Type 4. */
export const BaseStation = layout({
  ...header,
  timestamp: layout({ year: uint(14), ...date, second: uint(6) }),
  ...place,
  epfd: uint(4),
  spare: padding(10),
  raim: flag(),
  radio: uint(19),
});

/** Type 5. */
export const Voyage = layout({
  ...header,
  ais_version: uint(2),
  imo: uint(30),
  callsign: text(7, SIX_BIT),
  shipname: text(20, SIX_BIT),
  shiptype: uint(8),
  ...hull,
  epfd: uint(4),
  eta: layout(date),
  draught: uint(8),
  destination: text(20, SIX_BIT),
  dte: uint(1),
  spare: padding(1),
});

/** Type 18. */
export const ClassBPosition = layout({
  ...header,
  reserved: uint(8),
  speed: uint(10),
  ...place,
  ...motion,
  regional: uint(2),
  cs: flag(),
  display: flag(),
  dsc: flag(),
  band: flag(),
  msg22: flag(),
  assigned: padding(1),
  raim: flag(),
  radio: uint(20),
});

const part = field.enumeration(2, { A: 0, B: 1 });

/** Type 24, part A. */
export const ClassBName = layout({
  ...header,
  part,
  shipname: text(20, SIX_BIT),
});

// Older transponders fill all 42 bits with the vendor's name, so both readings
// of them are given.
const equipment = {
  ...header,
  part,
  shiptype: uint(8),
  vendorid: text(7, SIX_BIT),
  model: uint(4, { at: 66 }),
  serial: uint(20),
  callsign: text(7, SIX_BIT),
};

/** Type 24, part B. */
export const ClassBDetails = layout({ ...equipment, ...hull });

/** Type 24, part B, from a craft that belongs to a larger ship. */
export const TenderDetails = layout({
  ...equipment,
  mothership_mmsi: uint(30),
});

/** What a CRC is made from: its parameters, or the name of a known set. */

/** A CRC in the usual "Rocksoft" parameters. */
export interface CrcParameters {
  /** The number of bits, 1 to 32. */
  width: number;
  /** The polynomial, unreflected and without its top bit. */
  poly: number;
  /**
   * The register's first value, unreflected.
   *
   * @default {0}
   */
  init?: number;
  /**
   * Whether each byte enters lowest bit first.
   *
   * @default {false}
   */
  refIn?: boolean;
  /**
   * Whether the result is reflected.
   *
   * @default as `refIn`
   */
  refOut?: boolean;
  /**
   * What the result is XORed with.
   *
   * @default {0}
   */
  xorOut?: number;
}

/** The names of the CRCs that {@linkcode crc} knows. */
export type CrcPreset =
  | "CRC-5/USB"
  | "CRC-7/MMC"
  | "CRC-8/AUTOSAR"
  | "CRC-8/DVB-S2"
  | "CRC-8/MAXIM-DOW"
  | "CRC-8/NRSC-5"
  | "CRC-8/SAE-J1850"
  | "CRC-8/SMBUS"
  | "CRC-15/CAN"
  | "CRC-16/ARC"
  | "CRC-16/CCITT-FALSE"
  | "CRC-16/DNP"
  | "CRC-16/KERMIT"
  | "CRC-16/MCRF4XX"
  | "CRC-16/MODBUS"
  | "CRC-16/USB"
  | "CRC-16/X-25"
  | "CRC-16/XMODEM"
  | "CRC-24/BLE"
  | "CRC-24/LTE-A"
  | "CRC-24/MODE-S"
  | "CRC-24/OPENPGP"
  | "CRC-32"
  | "CRC-32/BZIP2"
  | "CRC-32/MPEG-2"
  | "CRC-32C";

function model(refIn: boolean) {
  return (width: number, poly: number, init: number, xorOut: number) => (
    { width, poly, init, refIn, xorOut }
  );
}

const plain = model(false);
const reflected = model(true);

export const PRESETS: Record<CrcPreset, CrcParameters> = {
  "CRC-5/USB": reflected(5, 0x5, 0x1f, 0x1f),
  "CRC-7/MMC": plain(7, 0x9, 0, 0),
  "CRC-8/AUTOSAR": plain(8, 0x2f, 0xff, 0xff),
  "CRC-8/DVB-S2": plain(8, 0xd5, 0, 0),
  "CRC-8/MAXIM-DOW": reflected(8, 0x31, 0, 0),
  "CRC-8/NRSC-5": plain(8, 0x31, 0xff, 0),
  "CRC-8/SAE-J1850": plain(8, 0x1d, 0xff, 0xff),
  "CRC-8/SMBUS": plain(8, 0x7, 0, 0),
  "CRC-15/CAN": plain(15, 0x4599, 0, 0),
  "CRC-16/ARC": reflected(16, 0x8005, 0, 0),
  "CRC-16/CCITT-FALSE": plain(16, 0x1021, 0xffff, 0),
  "CRC-16/DNP": reflected(16, 0x3d65, 0, 0xffff),
  "CRC-16/KERMIT": reflected(16, 0x1021, 0, 0),
  "CRC-16/MCRF4XX": reflected(16, 0x1021, 0xffff, 0),
  "CRC-16/MODBUS": reflected(16, 0x8005, 0xffff, 0),
  "CRC-16/USB": reflected(16, 0x8005, 0xffff, 0xffff),
  "CRC-16/X-25": reflected(16, 0x1021, 0xffff, 0xffff),
  "CRC-16/XMODEM": plain(16, 0x1021, 0, 0),
  "CRC-24/BLE": reflected(24, 0x65b, 0x555555, 0),
  "CRC-24/LTE-A": plain(24, 0x864cfb, 0, 0),
  "CRC-24/MODE-S": plain(24, 0xfff409, 0, 0),
  "CRC-24/OPENPGP": plain(24, 0x864cfb, 0xb704ce, 0),
  "CRC-32": reflected(32, 0x4c11db7, 0xffffffff, 0xffffffff),
  "CRC-32/BZIP2": plain(32, 0x4c11db7, 0xffffffff, 0xffffffff),
  "CRC-32/MPEG-2": plain(32, 0x4c11db7, 0xffffffff, 0),
  "CRC-32C": reflected(32, 0x1edc6f41, 0xffffffff, 0xffffffff),
};

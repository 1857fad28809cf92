import type { CrcParameters } from "./crc.ts";
import type { CrcPreset } from "./crc_preset.ts";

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

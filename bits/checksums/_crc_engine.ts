/** The table-driven shift register behind every CRC. */
import { byteIndex, readUint } from "../buffer/_access.ts";
import type { CrcParameters } from "./_crc_presets.ts";

/** Sums a run of bits that need not start or end on a byte boundary. */
export type BitSum = (
  bytes: Uint8Array,
  offset: number,
  bits: number,
  lsb: boolean,
) => number;

/** The bit-exact form of each function that `crc()` has returned. */
export const bitSums: WeakMap<object, BitSum> = new WeakMap();

/**
 * The register is always kept reflected, so that one loop serves every width.
 * A CRC that does not reflect its input mirrors each byte on the way in.
 */
export function crcEngine(parameters: Required<CrcParameters>): BitSum {
  const { width, refIn, refOut, xorOut } = parameters;
  const poly = reflect(parameters.poly, width);
  const init = reflect(parameters.init, width);
  const shift = (register: number) => register >>> 1 ^ -(register & 1) & poly;
  const input = Uint8Array.from(
    { length: 256 },
    (_, byte) => refIn ? byte : reflect(byte, 8),
  );
  const table = Int32Array.from({ length: 256 }, (_, register) => {
    for (let bit = 0; bit < 8; bit++) register = shift(register);
    return register;
  });

  return (bytes, offset, bits, lsb) => {
    const first = byteIndex(offset);
    const size = byteIndex(bits);
    const aligned = (offset & 7) === 0;
    let register = init;
    for (let i = 0; i < size; i++) {
      const byte = aligned
        ? bytes[first + i]!
        : readUint(bytes, offset + i * 8, 8, lsb);
      register = register >>> 8 ^ table[(register ^ input[byte]!) & 0xff]!;
    }
    for (let bit = size * 8; bit < bits; bit++) {
      register = shift(register ^ readUint(bytes, offset + bit, 1, lsb));
    }
    return ((refOut ? register : reflect(register, width)) ^ xorOut) >>> 0;
  };
}

function reflect(value: number, width: number): number {
  let result = 0;
  for (let bit = 0; bit < width; bit++) {
    result = result << 1 | value >>> bit & 1;
  }
  return result;
}

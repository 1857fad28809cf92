/** What lets a layout sum bytes where they lie, and in several pieces. */
import { checkBytes } from "../buffer/_checks.ts";

/** A function that computes one CRC, or another checksum. */
export interface Crc {
  /**
   * Returns the checksum of all the bytes.
   *
   * @throws {TypeError} If they are not a `Uint8Array`.
   */
  (bytes: Uint8Array): number;
  /** The number of bits in the result. */
  readonly width: number;
}

/** A sum whose state is one 32-bit integer. */
export interface RunningSum {
  initial: number;
  add(state: number, bytes: Uint8Array, start: number, end: number): number;
  /** Only a CRC can take less than a byte. */
  addBit?(state: number, bit: number): number;
  result(state: number): number;
}

export const runningSums: WeakMap<object, RunningSum> = new WeakMap();

export function checksumOf(width: number, sum: RunningSum): Crc {
  const compute = (bytes: Uint8Array) => {
    checkBytes("the input of a checksum", bytes);
    return sum.result(sum.add(sum.initial, bytes, 0, bytes.length));
  };
  runningSums.set(compute, sum);
  return Object.assign(compute, { width });
}

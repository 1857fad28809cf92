/**
 * The checksums that are not CRCs.
 *
 * @module
 */
import { checksumOf, type Crc, type RunningSum } from "./_summer.ts";

function lowBits(width: number, add: RunningSum["add"]): Crc {
  const mask = 2 ** width - 1;
  return checksumOf(width, { initial: 0, add, result: (sum) => sum & mask });
}

const addBytes: RunningSum["add"] = (sum, bytes, start, end) => {
  for (let i = start; i < end; i++) sum = sum + bytes[i]! | 0;
  return sum;
};

/**
 * The low 8 bits of the sum of the bytes.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { checksums } from "@patchbay/core/bits";
 *
 * assertEquals(checksums.sum8(Uint8Array.of(0xf0, 0x11)), 0x01);
 * ```
 */
export const sum8: Crc = lowBits(8, addBytes);

/**
 * The low 16 bits of the sum of the bytes.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { checksums } from "@patchbay/core/bits";
 *
 * assertEquals(checksums.sum16(Uint8Array.of(0xf0, 0x11)), 0x0101);
 * ```
 */
export const sum16: Crc = lowBits(16, addBytes);

/**
 * The XOR of the bytes, as in NMEA.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { checksums } from "@patchbay/core/bits";
 *
 * assertEquals(checksums.xor8(Uint8Array.of(0xf0, 0x11)), 0xe1);
 * ```
 */
export const xor8: Crc = lowBits(8, (sum, bytes, start, end) => {
  for (let i = start; i < end; i++) sum ^= bytes[i]!;
  return sum;
});

/**
 * UBX's two sums modulo 256, as CK_A + 256 × CK_B.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { checksums } from "@patchbay/core/bits";
 *
 * assertEquals(checksums.fletcher8(Uint8Array.of(0xf0, 0x11)), 0xf101);
 * ```
 */
export const fletcher8: Crc = lowBits(16, (state, bytes, start, end) => {
  let a = state & 0xff;
  let b = state >> 8;
  for (let i = start; i < end; i++) {
    a = a + bytes[i]! | 0;
    b = b + a | 0;
  }
  return a & 0xff | (b & 0xff) << 8;
});

/** Set in a state while the next byte is the low one of its word. */
const ODD = 0x10000;

/**
 * The checksum of IPv4, UDP and TCP (RFC 1071), over big-endian words.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { checksums } from "@patchbay/core/bits";
 *
 * assertEquals(checksums.internet(Uint8Array.of(0xf0, 0x11)), 0x0fee);
 * ```
 */
export const internet: Crc = checksumOf(16, {
  initial: 0,
  add(state, bytes, start, end) {
    let sum = state & 0xffff;
    let shift = state & ODD ? 0 : 8;
    for (let i = start; i < end; i++, shift ^= 8) {
      sum += bytes[i]! << shift;
      sum = (sum & 0xffff) + (sum >> 16);
    }
    return shift === 0 ? sum | ODD : sum;
  },
  result: (state) => ~state & 0xffff,
});

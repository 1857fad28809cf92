/** GNSS frames that are made without the declarations under test. */
import { checksums } from "@patchbay/core/bits";

export const ascii = (text: string) => new TextEncoder().encode(text);

export const join = (...parts: Uint8Array[]) =>
  Uint8Array.from(parts.flatMap((part) => [...part]));

export function nmea(sentence: string): Uint8Array {
  const sum = Uint8Array.of(checksums.xor8(ascii(sentence))).toHex();
  return ascii(`$${sentence}*${sum.toUpperCase()}\r\n`);
}

export function ubx(id: number, body: number[]): Uint8Array {
  const covered = Uint8Array.of(
    id >> 8,
    id,
    body.length,
    body.length >> 8,
    ...body,
  );
  const sum = checksums.fletcher8(covered);
  return Uint8Array.of(0xb5, 0x62, ...covered, sum, sum >> 8);
}

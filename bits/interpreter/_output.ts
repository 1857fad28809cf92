/** The bytes of a message while it is being encoded. */
import { byteCount } from "../buffer/_access.ts";
import { Fault } from "./_fault.ts";

/** The largest message that `encode` makes. */
export const MAX_MESSAGE_SIZE = 2 ** 30;

/** Returns `bytes`, or a longer copy, with room for `bits` bits. */
export function withRoom(
  bytes: Uint8Array<ArrayBuffer>,
  bits: number,
): Uint8Array<ArrayBuffer> {
  if (bits <= bytes.length * 8) return bytes;
  const size = byteCount(bits);
  if (size > MAX_MESSAGE_SIZE) {
    throw new Fault(`${size} bytes are over the limit of ${MAX_MESSAGE_SIZE}`);
  }
  const doubled = Math.min(bytes.length * 2, MAX_MESSAGE_SIZE);
  const longer = new Uint8Array(Math.max(size, doubled));
  longer.set(bytes);
  return longer;
}

/** Returns just the bytes that hold `bits` bits. */
export function trimmed(
  bytes: Uint8Array<ArrayBuffer>,
  bits: number,
): Uint8Array<ArrayBuffer> {
  const size = byteCount(bits);
  return size === bytes.length ? bytes : bytes.slice(0, size);
}

/** The size to start with: exact if it is known, and otherwise with room. */
export function firstSize(minBits: number, isFixed: boolean): number {
  const size = byteCount(minBits);
  return size > MAX_MESSAGE_SIZE ? 0 : isFixed ? size : Math.max(size, 64);
}

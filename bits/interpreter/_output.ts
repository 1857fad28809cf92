/** The bytes of a message while it is being encoded. */
import { byteCount } from "../buffer/_access.ts";
import { SHORT_RUN } from "../buffer/_ranges.ts";
import { Fault } from "./_fault.ts";

/** The largest message that `encode` makes. */
export const MAX_MESSAGE_SIZE = 2 ** 30;

export const DRAFT_SIZE = 256;
const MAX_SPARE_SIZE = 65_536;
const MAX_SPARES = 4;
const spares: Uint8Array<ArrayBuffer>[] = [];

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

/**
 * Lends zeroed bytes, at least `DRAFT_SIZE` of them. A new array costs many
 * times what encoding a message into it does.
 */
export function borrow(): Uint8Array<ArrayBuffer> {
  return spares.pop() ?? new Uint8Array(DRAFT_SIZE);
}

/** Takes back bytes of which only the first `size` are not zero. */
export function giveBack(bytes: Uint8Array<ArrayBuffer>, size: number): void {
  if (bytes.length > MAX_SPARE_SIZE || spares.length >= MAX_SPARES) return;
  if (size > SHORT_RUN) bytes.fill(0, 0, size);
  else for (let i = 0; i < size; i++) bytes[i] = 0;
  spares.push(bytes);
}

/** Ends a loan, and returns its first `size` bytes as memory of their own. */
export function keep(
  bytes: Uint8Array<ArrayBuffer>,
  size: number,
): Uint8Array<ArrayBuffer> {
  if (size === bytes.length && size > MAX_SPARE_SIZE) return bytes;
  const kept = new Uint8Array(size);
  moveOut(bytes, size, kept, 0);
  return kept;
}

/** Ends a loan, and puts its first `size` bytes at an index of `target`. */
export function moveOut(
  bytes: Uint8Array<ArrayBuffer>,
  size: number,
  target: Uint8Array,
  index: number,
): void {
  if (size > SHORT_RUN) target.set(bytes.subarray(0, size), index);
  else for (let i = 0; i < size; i++) target[index + i] = bytes[i]!;
  giveBack(bytes, size);
}

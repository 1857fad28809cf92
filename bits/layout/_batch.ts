/**
 * The interpreter's fast path: neighbouring small fields that cannot fail once
 * their bits are there, read in one pass with one check of the bounds.
 */
import { byteIndex } from "../buffer/_access.ts";
import type { Member } from "../fields/_node.ts";
import { Scalar } from "../fields/_scalar.ts";
import type { Fields } from "../interpreter/_record.ts";

export interface Batch {
  lsb: boolean;
  bits: number;
  entries: Entry[];
}

interface Entry {
  name: string;
  bits: number;
  signed: boolean;
  /** Absent for a plain integer. */
  convert: ((raw: number) => unknown) | undefined;
}

/** Returns each batch at the index of its first member. */
export function formBatches(members: Member[]): (Batch | undefined)[] {
  const batches = members.map((): Batch | undefined => undefined);
  let batch: Batch | undefined;
  for (const [index, { name, node, at, bounds }] of members.entries()) {
    if (
      !(node instanceof Scalar) || node.bits > 32 || node.swapped ||
      node.codec.wide || node.codec.type === "constant" ||
      name === "__proto__" || bounds
    ) {
      batch = undefined;
      continue;
    }
    const { bits, lsb, codec } = node;
    if (batch?.lsb !== lsb || at !== undefined) {
      batch = batches[index] = { lsb, bits: 0, entries: [] };
    }
    const isPlain = codec.type === "integer" && !codec.scaling;
    const signed = isPlain && codec.signed === true;
    const convert = isPlain ? undefined : codec.decode;
    batch.entries.push({ name, bits, signed, convert });
    batch.bits += bits;
  }
  return batches;
}

export function readBatch(
  { lsb, entries }: Batch,
  bytes: Uint8Array,
  offset: number,
  record: Fields,
): void {
  let index = byteIndex(offset);
  let byte = bytes[index]!;
  let unread = 8 - (offset & 7);
  for (let i = 0; i < entries.length; i++) {
    const { name, bits, signed, convert } = entries[i]!;
    // The field ends up in the low bits of `word`, below its neighbours' bits.
    let word = byte;
    if (lsb) {
      word >>= 8 - unread;
      for (; unread < bits; unread += 8) {
        word |= (byte = bytes[++index]!) << unread;
      }
    } else if (unread >= bits) {
      word >>= unread - bits;
    } else {
      for (; unread + 8 < bits; unread += 8) word = word << 8 | bytes[++index]!;
      byte = bytes[++index]!;
      word = word << bits - unread | byte >> unread + 8 - bits;
      unread += 8;
    }
    unread -= bits;
    const top = word << 32 - bits;
    const raw = signed ? top >> 32 - bits : top >>> 32 - bits;
    record[name] = convert === undefined ? raw : convert(raw);
  }
}

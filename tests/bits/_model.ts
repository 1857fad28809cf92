/** Bits as a plain list of 0 and 1: slow, and too simple to be wrong. */
import type { BitOrder } from "@patchbay/core/bits";

export const ORDERS: BitOrder[] = ["msb", "lsb"];

export function hex(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.fromHex(text.replaceAll(" ", ""));
}

export function bitsOf(bytes: Uint8Array, order: BitOrder): number[] {
  return [...bytes].flatMap((byte) => fieldBits(BigInt(byte), 8, order));
}

export function bytesOf(bits: number[], order: BitOrder): Uint8Array {
  return Uint8Array.from({ length: Math.ceil(bits.length / 8) }, (_, index) => {
    const byte = Array.from({ length: 8 }, (_, i) => bits[index * 8 + i] ?? 0);
    return Number(valueOf(byte, order));
  });
}

/** The bits of a field, in the order that they are stored. */
export function fieldBits(value: bigint, width: number, order: BitOrder) {
  const bits = Array.from(
    { length: width },
    (_, i) => Number(value >> BigInt(i) & 1n),
  );
  return order === "lsb" ? bits : bits.reverse();
}

export function valueOf(bits: number[], order: BitOrder): bigint {
  const digits = order === "lsb" ? bits.toReversed() : bits;
  return BigInt(`0b0${digits.join("")}`);
}

export function zeros(count: number): number[] {
  return new Array(count).fill(0);
}

/** Overwrites bits, and first grows the list by whole zero bytes if need be. */
export function put(bits: number[], offset: number, field: number[]): void {
  while (bits.length < offset + field.length) bits.push(...zeros(8));
  bits.splice(offset, field.length, ...field);
}

/** Writes an encoded message into a buffer, between its neighbours' bits. */
import { byteIndex } from "../buffer/_access.ts";
import { Encoder } from "../interpreter/_encoder.ts";
import type { Node } from "../fields/_node.ts";
import type { Struct } from "./_struct.ts";
import { zeroBits } from "../buffer/_ranges.ts";
import type { Runner } from "./_runner.ts";
import type { BitWriter } from "../buffer/bit_writer.ts";

/** Makes a layout's `write`, which changes the buffer in one operation. */
export function splicer(
  root: Struct,
  runner: Runner,
  lsb: boolean,
): (writer: BitWriter, value: unknown) => void {
  let isMixed: boolean | undefined;
  return (writer, value) => {
    const { buffer, position } = writer;
    const first = byteIndex(position);
    const skip = position & 7;
    const bytes = runner.encode(value, position);
    const bits = runner.end - skip;
    if (bits === 0) return;

    const kept = new Uint8Array(bytes.length);
    kept.set(buffer.data.subarray(first, first + bytes.length));
    zeroBits(kept, skip, bits, lsb);
    // In a byte that is only partly used, the other order fills the other end.
    if (((skip | bits) & 7) !== 0 && (isMixed ??= hasOrder(root, !lsb))) {
      root.encode(new Eraser(root, skip, kept), value);
    }
    bytes[0]! |= kept[0]!;
    bytes[bytes.length - 1]! |= kept[bytes.length - 1]!;
    buffer.pack(bytes, { offset: first * 8, bits: bytes.length * 8 });
    writer.position = position + bits;
  };
}

/** An encoder that also zeroes each field's bits in other bytes. */
class Eraser extends Encoder {
  readonly #erased: Uint8Array;

  constructor(root: Struct, position: number, erased: Uint8Array) {
    super(root.size, position);
    this.#erased = erased;
  }

  override claim(bits: number, lsb: boolean): number {
    zeroBits(this.#erased, this.position, bits, lsb);
    return super.claim(bits, lsb);
  }
}

function hasOrder(node: Node, lsb: boolean): boolean {
  return node.parts?.some((part) => hasOrder(part, lsb)) ?? node.lsb === lsb;
}

/** Writes an encoded message into a buffer, between its neighbours' bits. */
import { byteIndex } from "./_access.ts";
import { Encoder } from "./_encoder.ts";
import type { Node, StructNode } from "./_nodes.ts";
import { zeroBits } from "./_ranges.ts";
import type { Runner } from "./_runner.ts";
import type { BitWriter } from "./bit_writer.ts";

/** Makes a layout's `write`, which changes the buffer in one operation. */
export function splicer(
  root: StructNode,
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
      new Eraser(root, skip, kept).struct(root, value);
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

  constructor(root: StructNode, position: number, erased: Uint8Array) {
    super(root, position);
    this.#erased = erased;
  }

  protected override claim(bits: number, field: { lsb: boolean }): number {
    zeroBits(this.#erased, this.position, bits, field.lsb);
    return super.claim(bits, field);
  }
}

function hasOrder(node: Node | undefined, lsb: boolean): boolean {
  switch (node?.kind) {
    case "struct":
      return node.members.some((member) => hasOrder(member.node, lsb));
    case "variant":
      return [...node.cases.values(), node.otherwise]
        .some((item) => hasOrder(item, lsb));
    case "array":
    case "optional":
      return hasOrder(node.item, lsb);
    case "checksum":
      return node.stored.lsb === lsb;
    default:
      return node?.lsb === lsb;
  }
}

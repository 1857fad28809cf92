/** Writes an encoded message into a buffer, between its neighbours' bits. */
import { byteCount, byteIndex } from "../buffer/_access.ts";
import { zeroBits } from "../buffer/_ranges.ts";
import type { BitWriter } from "../buffer/bit_writer.ts";
import type { Node } from "../fields/_node.ts";
import { Encoder } from "../interpreter/_encoder.ts";
import { borrow, giveBack, withRoom } from "../interpreter/_output.ts";
import type { Root, Runner } from "./_runner.ts";

/** Makes a layout's `write`, which changes the buffer in one operation. */
export function splicer(
  root: Root,
  runner: Runner,
): (writer: BitWriter, value: unknown) => void {
  let isMixed: boolean | undefined;
  const { min, step } = root.size;
  const isWhole = step === 0 && min > 0 && min % 8 === 0;
  return (writer, value) => {
    const { buffer, position } = writer;
    const skip = position & 7;
    if (isWhole && skip === 0 && position + min <= buffer.size * 8) {
      runner.encodeAt(value, buffer.data, byteIndex(position));
      // A write of no bits tells the buffer's listeners.
      buffer.clearBits(position, 0);
      writer.position = position + min;
      return;
    }
    const bytes = runner.encode(value, position);
    const bits = runner.end - skip;
    const size = byteCount(skip + bits);
    if (bits === 0) return giveBack(bytes, 0);

    if (((skip | bits) & 7) !== 0) {
      const first = byteIndex(position);
      const kept = withRoom(borrow(), size * 8);
      kept[0] = buffer.data[first] ?? 0;
      kept[size - 1] = buffer.data[first + size - 1] ?? 0;
      zeroBits(kept, skip, bits, root.lsb);
      // In a byte that is only partly used, the other order fills the other end.
      isMixed ??= hasOrder(root, !root.lsb);
      if (isMixed) {
        root.encode(new Eraser(skip, kept), value);
      }
      bytes[0]! |= kept[0]!;
      bytes[size - 1]! |= kept[size - 1]!;
      giveBack(kept, size);
    }
    buffer.pack(bytes, {
      offset: position - skip,
      bits: size * 8,
      from: "start",
    });
    giveBack(bytes, size);
    writer.position = position + bits;
  };
}

/** An encoder that also zeroes each field's bits in other bytes. */
class Eraser extends Encoder {
  readonly #erased: Uint8Array;

  constructor(position: number, erased: Uint8Array) {
    super(position);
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

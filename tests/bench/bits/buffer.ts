import { deepStrictEqual, strictEqual } from "node:assert";
import { BitBuffer, type BitOrder } from "@patchbay/core/bits";
import { seeded } from "../../_support.ts";
import { compare, peer, rate } from "../_harness.ts";

const { BitView } = peer("bit-buffer");

const SIZE = 65_536;
const FIELDS = 4096;
const PASSES = 100;
const random = seeded(5);
const noise = () => Uint8Array.from({ length: SIZE }, () => random(256));

// Fields of 1 to 32 bits, which is all that the peer reads, at any offset.
const offsets = Int32Array.from(
  { length: FIELDS },
  () => random(SIZE * 8 - 32),
);
const widths = offsets.map(() => 1 + random(32));
const values = Uint32Array.from(widths, (bits) => random(2 ** bits));

export async function benchBuffer(): Promise<void> {
  await fields("msb");
  await fields("lsb");
  await pack();
}

async function fields(bitOrder: BitOrder): Promise<void> {
  const bytes = noise();
  const ours = new BitBuffer(bytes, { bitOrder });
  const theirs = new BitView(bytes.buffer);
  theirs.bigEndian = bitOrder === "msb";
  const options = {
    unit: "fields/s",
    rounds: 31,
    targets: { "bit-buffer": 2 },
  };
  const repeated = (pass: () => unknown) =>
    rate(FIELDS * PASSES, () => {
      for (let i = 0; i < PASSES; i++) pass();
    });

  const sums = [0, 0];
  await compare(`Unaligned reads of 1 to 32 bits, ${bitOrder}`, {
    "BitBuffer.getUint": repeated(() => sums[0] = readOurs(ours)),
    "bit-buffer": repeated(() => sums[1] = readTheirs(theirs)),
  }, options);
  strictEqual(sums[0], sums[1]);

  await compare(`Unaligned writes of 1 to 32 bits, ${bitOrder}`, {
    "BitBuffer.setUint": repeated(() => writeOurs(ours)),
    "bit-buffer": repeated(() => writeTheirs(theirs)),
  }, options);
  deepStrictEqual(ours.data, bytes);
}

// A loop for each contender, so that no call site sees both.
function readOurs(buffer: BitBuffer): number {
  let sum = 0;
  for (let i = 0; i < FIELDS; i++) {
    sum ^= buffer.getUint(offsets[i]!, widths[i]!);
  }
  return sum;
}

function readTheirs(view: typeof BitView): number {
  let sum = 0;
  for (let i = 0; i < FIELDS; i++) sum ^= view.getBits(offsets[i], widths[i]);
  return sum;
}

function writeOurs(buffer: BitBuffer): void {
  for (let i = 0; i < FIELDS; i++) {
    buffer.setUint(offsets[i]!, widths[i]!, values[i]!);
  }
}

function writeTheirs(view: typeof BitView): void {
  for (let i = 0; i < FIELDS; i++) {
    view.setBits(offsets[i], values[i], widths[i]);
  }
}

async function pack(): Promise<void> {
  const source = noise();
  const target = new Uint8Array(SIZE + 8);
  const buffer = new BitBuffer(target, { copy: false });
  const copies = (count: number, copy: () => void) =>
    rate(count * SIZE, () => {
      for (let i = 0; i < count; i++) copy();
    });
  const packAt = (offset: number) => () =>
    buffer.pack(source, { offset, bits: SIZE * 8 });
  await compare("Copying 64 KiB", {
    "BitBuffer.pack, aligned": copies(2000, packAt(64)),
    "Uint8Array.set": copies(2000, () => target.set(source, 8)),
    "BitBuffer.pack, unaligned": copies(200, packAt(3)),
  }, { unit: "bytes/s", rounds: 31, targets: { "Uint8Array.set": 0.9 } });
}

import { strictEqual } from "node:assert";
import { crc } from "@patchbay/core/bits";
import { seeded } from "../../_support.ts";
import { compare, rate } from "../_harness.ts";

const random = seeded(5);
const block = Uint8Array.from({ length: 65_536 }, () => random(256));
const PASSES = 100;

/** The usual loop for a reflected CRC, whose `poly` is given reflected. */
function byteAtATime(poly: number, init: number, xorOut: number) {
  const table = Int32Array.from({ length: 256 }, (_, register) => {
    for (let bit = 0; bit < 8; bit++) {
      register = register >>> 1 ^ -(register & 1) & poly;
    }
    return register;
  });
  return (bytes: Uint8Array) => {
    let register = init;
    for (let i = 0; i < bytes.length; i++) {
      register = register >>> 8 ^ table[(register ^ bytes[i]!) & 0xff]!;
    }
    return (register ^ xorOut) >>> 0;
  };
}

export async function benchChecksums(): Promise<void> {
  const summing = (sum: (bytes: Uint8Array) => number) =>
    rate(PASSES * block.length, () => {
      for (let pass = 0; pass < PASSES; pass++) sum(block);
    });
  for (
    const [name, plain] of [
      ["CRC-16/MODBUS", byteAtATime(0xa001, 0xffff, 0)],
      ["CRC-32", byteAtATime(0xedb88320, -1, -1)],
    ] as const
  ) {
    strictEqual(crc(name)(block), plain(block));
    await compare(`${name} of 64 KiB`, {
      "crc()": summing(crc(name)),
      "a table look-up for each byte": summing(plain),
    }, {
      unit: "bytes/s",
      rounds: 31,
      targets: { "a table look-up for each byte": 3 },
    });
  }
}

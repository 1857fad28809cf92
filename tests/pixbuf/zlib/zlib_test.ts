/** The zlib that browsers use, against the native one. */
import { assert, assertEquals } from "@std/assert";
import { constants, crc32, deflateSync, inflateSync } from "node:zlib";
import { crc32InJs } from "../../../pixbuf/zlib/_checksums.ts";
import { deflateInJs } from "../../../pixbuf/zlib/_deflate.ts";
import { inflateInJs } from "../../../pixbuf/zlib/_inflate.ts";
import { seeded } from "../../_support.ts";

const random = seeded(3);
const made = (length: number, byteAt: (i: number) => number) =>
  new Uint8Array(length).map((_, i) => byteAt(i));
const noise = made(32_768, () => random(256));
const repeats = made(60_000, () => random(256));
for (let at = 300; at < repeats.length; at += random(300)) {
  const from = Math.max(at - 1 - random(2 ** random(16)), 0);
  repeats.copyWithin(at, from, from + random(300));
}
const INPUTS = [
  new Uint8Array(),
  Uint8Array.of(7),
  new Uint8Array(70_000).fill(255),
  made(70_000, (i) => noise[i % noise.length]!),
  repeats,
  // Each symbol half as common as the last, which makes the deepest codes.
  made(70_000, (i) => i % 2 ? 32 + random(200) : Math.clz32(random(2 ** 32))),
];
const same = (a: Uint8Array, b: Uint8Array) =>
  assertEquals([a.length, crc32(a)], [b.length, crc32(b)]);

Deno.test("deflateInJs() writes what zlib reads, at about its size", () => {
  for (const input of INPUTS) {
    const deflated = deflateInJs(input);
    same(inflateSync(deflated), input);
    assert(
      deflated.length < deflateSync(input).length * 1.6 + 200,
      `${deflated.length}`,
    );
    assertEquals(crc32InJs(input), crc32(input));
  }
});

Deno.test("inflateInJs() reads stored, fixed and dynamic blocks", () => {
  for (const input of INPUTS) {
    for (const options of [{ level: 0 }, { strategy: constants.Z_FIXED }, {}]) {
      const { bytes, fault } = inflateInJs(
        deflateSync(input, options),
        input.length,
      );
      same(bytes, input);
      assertEquals(fault, undefined);
    }
  }
  assertEquals(inflateInJs(deflateSync(noise), 9), {
    bytes: noise.slice(0, 9),
    fault: "over-limit",
  });
});

Deno.test("inflateInJs() agrees with zlib on cut and mutated streams", () => {
  const stream = deflateSync(made(600, () => random(12) * random(3)));
  for (let run = 0; run < 600; run++) {
    const mutant = Uint8Array.from(
      stream.subarray(0, 2 + random(2 * stream.length)),
    );
    if (run % 4 > 0) mutant[random(mutant.length)]! ^= 1 << random(8);
    const { bytes, fault } = inflateInJs(mutant, 1 << 16);
    let expected;
    try {
      expected = crc32(
        inflateSync(mutant, { finishFlush: constants.Z_SYNC_FLUSH }),
      );
    } catch {
      expected = "damaged";
    }
    assertEquals(fault ?? crc32(bytes), expected, `run ${run}`);
  }
});

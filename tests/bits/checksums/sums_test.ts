import { crc32 } from "node:zlib";
import { assertEquals, assertThrows } from "@std/assert";
import { checksums, crc, field, layout } from "@patchbay/core/bits";
import { seeded } from "../../_support.ts";
import { testBoth } from "../_both.ts";
import { assertFails, assertFrame } from "../_frames.ts";
import { hex } from "../_model.ts";

const { bytes, checksum, uint } = field;
const { fletcher8, internet, sum8, sum16, xor8 } = checksums;

Deno.test("checksums agree with their definitions, at any length", () => {
  const random = seeded(5);
  for (const length of [0, 1, 2, 7, 300, 70_001]) {
    const data = Uint8Array.from({ length }, () => 128 + random(128));
    const total = (weight: (i: number) => number) =>
      data.reduce((sum, byte, i) => sum + byte * weight(i), 0);
    const words = total((i) => i % 2 ? 1 : 256);
    assertEquals(
      [sum8, sum16, xor8, fletcher8, internet].map((
        sum,
      ) => [sum.width, sum(data)]),
      [
        [8, total(() => 1) % 256],
        [16, total(() => 1) % 65_536],
        [8, data.reduce((sum, byte) => sum ^ byte, 0)],
        [16, total(() => 1) % 256 + total((i) => length - i) % 256 * 256],
        [16, 0xffff - (words && (words - 1) % 0xffff + 1)],
      ],
    );
  }
  // The example of RFC 1071.
  assertEquals(internet(hex("0001 f203 f4f5 f6f7")), 0xffff - 0xddf2);
});

Deno.test("crc() gives the same in blocks as bit by bit", () => {
  const random = seeded(5);
  const data = Uint8Array.from({ length: 700 }, () => random(256));
  const xmodem = (bytes: Uint8Array) =>
    bytes.reduce((register, byte) => {
      register ^= byte << 8;
      for (let bit = 0; bit < 8; bit++) {
        register = register << 1 ^ (register & 0x8000 ? 0x11021 : 0);
      }
      return register;
    }, 0);
  for (const length of [255, 256, 257, 271, 272, 697]) {
    const part = data.subarray(3, 3 + length);
    assertEquals([crc("CRC-32")(part), crc("CRC-16/XMODEM")(part)], [
      crc32(part),
      xmodem(part),
    ]);
  }
});

testBoth(
  "field.checksum() covers from and to, with its own bits as zero",
  (layout) => {
    const of = (from: string, to?: string) =>
      layout({
        a: uint(8),
        b: uint(8),
        sum: checksum(sum8, { from, to }),
        c: uint(8),
        d: uint(8),
      });
    const value = { a: 1, b: 2, c: 4, d: 8 };
    for (
      const [sum, from, to] of [[2, "b"], [1, "a", "a"], [6, "b", "c"], [
        12,
        "c",
      ], [3, "a", "sum"]] as const
    ) {
      assertFrame(of(from, to), `0102 0${sum.toString(16)} 0408`, value, {
        sum,
      });
    }
    assertFails(
      () => of("b", "c").decode(hex("0102 07 04 08")),
      "sum",
      "expected 0x6, found 0x7 (at bit 16)",
    );
    assertEquals(of("b", "c").measure(hex("0102 07 04")), { invalid: true });
  },
);

testBoth(
  "field.checksum() covers extra bytes, or refuses a message without them",
  (layout) => {
    const extras = [undefined, [5], hex("0607"), [256], 5] as never[];
    const Message = layout({
      id: uint(8),
      sum: checksum(internet, { extra: ({ id }) => extras[id] }),
    });
    assertFrame(Message, "01 fefa", { id: 1 }, { sum: 0xfefa });
    assertFrame(Message, "02 f6f9", { id: 2 }, { sum: 0xf6f9 });
    assertFails(
      () => Message.encode({ id: 0 }),
      "sum",
      "has no bytes for this message",
    );
    assertFails(() => Message.decode(hex("03 0000")), "sum", "expected bytes");
    assertFails(() => Message.decode(hex("04 0000")), "sum", "expected bytes");
    assertEquals(Message.measure(hex("00 0000")), { invalid: true });
  },
);

testBoth("Checksums are filled in after counts, in field order", (layout) => {
  const Message = layout({
    n: uint(8),
    head: checksum(sum8),
    data: bytes("n"),
    all: checksum(sum8),
  });
  assertFrame(Message, "01 01 04 06", { data: hex("04") }, {
    n: 1,
    head: 1,
    all: 6,
  });
});

testBoth(
  "A checksum function whose result is too wide is named as the fault",
  (layout) => {
    const Message = layout({
      data: bytes(2),
      sum: checksum(([a, b]) => a! + b!, { bits: 8 }),
    });
    const reason =
      "the function's result 510 does not fit its 8 bits (return an integer, masked with 0xff)";
    assertFails(() => Message.decode(hex("ffff fe")), "sum", reason);
    assertFails(() => Message.encode({ data: hex("ffff") }), "sum", reason);
    assertEquals(Message.measure(hex("ffff fe")), { invalid: true });
  },
);

Deno.test("field.checksum() refuses a range or a field that cannot work", () => {
  const of = (options: object) => () =>
    layout({ a: uint(8), b: uint(8), sum: checksum(sum8, options) });
  assertThrows(of({ from: "x" }), TypeError, '"x" is not a field');
  assertThrows(of({ from: "b", to: "a" }), RangeError, "comes after");
  assertThrows(of({ as: field.varint() }), TypeError, "fixed width");
  assertThrows(of({ extra: [1] }), TypeError, "as extra");
});

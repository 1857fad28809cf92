import { assertEquals, assertThrows } from "@std/assert";
import { crc, type Field, field, LayoutError } from "@patchbay/core/bits";
import { testBoth } from "../_both.ts";
import { hex } from "../_model.ts";

const { array, bytes, optional, text, uint, variant } = field;
const rest = { rest: true } as const;

function assertFails(
  action: () => unknown,
  path: string,
  at: number,
  reason: string,
) {
  const error = assertThrows(action, LayoutError, reason);
  assertEquals([error.name, error.path, error.bitOffset], [
    "LayoutError",
    path,
    at,
  ]);
}

testBoth(
  "Layout.decode() names the field and offset of bad input",
  (layout) => {
    // Each follows a byte `n`, so it starts at bit 8.
    const cases: [Field, input: string, reason: string][] = [
      [uint(9), "00 00", "needs 9 bits, but the input ends at bit 16"],
      [field.padding(1), "00", "needs 1 bit,"],
      [field.constant(8, 0xab), "00 cd", "expected 0xab, found 0xcd"],
      [field.checksum(crc("CRC-8/SMBUS")), "01 00", "expected 0x7, found 0x0"],
      [variant("n", { 1: uint(8) }), "02 00", 'no variant for "n" = 2'],
      [bytes("n"), "02 00", "needs 16 bits"],
      [text("n"), "01 ff", "not valid UTF-8"],
      [
        array(uint(8), "n"),
        "02 00",
        "a count of 2 is too large for the 8 bits left",
      ],
      [array(layout({}), "n"), "09 00", "a count of 9 is too large"],
      [array(layout({}), 2 ** 40), "00", "too large"],
      [array(layout({}), rest), "00 00", "never reaches the end"],
    ];
    for (const [x, input, reason] of cases) {
      assertFails(
        () => layout({ n: uint(8), x }).decode(hex(input)),
        "x",
        8,
        reason,
      );
    }
  },
);

testBoth(
  "Layout.decode() refuses absurd counts before allocating",
  (layout) => {
    for (
      const x of [
        bytes("n"),
        text("n"),
        array(uint(1), "n"),
        array(bytes(0), "n"),
      ]
    ) {
      const huge = layout({ n: uint(48), x });
      assertFails(() => huge.decode(hex("ffffffffffff 00")), "x", 48, "bit");
    }
    const Signed = layout({ n: field.int(8), x: bytes("n") });
    assertFails(() => Signed.decode(hex("ff 00")), "x", 8, "-1 is not a count");

    const Squared = layout({
      n: uint(16),
      x: array(array(layout({}), "n"), "n"),
    });
    const input = new Uint8Array(8192).fill(0xf0);
    assertFails(() => Squared.decode(input), "x[1]", 16, "too large");

    const Flags = layout({ n: uint(32), x: array(field.flag(), "n") });
    const many = new Uint8Array(2 ** 22).fill(1);
    assertFails(
      () => Flags.decode(many),
      "x",
      32,
      "over the limit of 16777216",
    );
  },
);

testBoth(
  "Layout.encode() names the field and offset of a bad value",
  (layout) => {
    const cases: [Field, value: unknown, reason: string][] = [
      [uint(10), 1200, "1200 does not fit in 10 bits"],
      [uint(32), -1, "does not fit"],
      [uint(8), 2 ** 32, "does not fit"],
      [uint(53), 2 ** 53, "does not fit"],
      [field.int(8), 128, "128 does not fit in 8 bits with a sign"],
      [uint(8), NaN, "NaN is not an integer"],
      [uint(8), 1.5, "1.5 is not an integer"],
      [uint(8), "1", 'expected a number, got "1"'],
      [uint(8), undefined, "expected a number, got undefined"],
      [uint(8, { scale: 0.1 }), 25.6, "25.6 does not fit"],
      [uint(8, { scale: 0.1 }), NaN, "NaN"],
      [uint(8, { scale: 0.1 }), null, "expected a number"],
      [field.bigUint(64), 1, "expected a bigint"],
      [field.bigInt(64), 2n ** 63n, "does not fit"],
      [field.float(16), 1e5, "does not fit"],
      [field.float(64, { scale: 1e-300 }), 1e300, "does not fit"],
      [field.flag(), 1, "expected a boolean"],
      [field.enumeration(2, { a: 0 }), "toString", "not in the enumeration"],
      [field.enumeration(2, { a: 0 }), 4, "does not fit"],
      [bytes(2), [1, 2], "expected a Uint8Array"],
      [bytes(2), hex("01"), "its length is 1, but must be 2"],
      [text(2), "abc", "its length is 3"],
      [text(4), "\ud800", "lone surrogate"],
      [text(2, { encoding: "ais" }), "a", '"a" is not in the alphabet'],
      [text(3, { encoding: "ais" }), "A@B", "would end at its first"],
      [array(uint(8), 1), "a", "expected an array"],
      [layout({}), null, "expected an object"],
      [variant("n", { 1: uint(8) }), 0, "no variant"],
      [optional("n", uint(8)), 1, '"n" is not set'],
      [field.checksum(() => 256, { bits: 8 }), 0, "256 does not fit"],
      [field.padding(2 ** 40), 0, "over the limit"],
    ];
    for (const [x, value, reason] of cases) {
      const message = layout({ n: uint(8), x });
      assertFails(() => message.encode({ n: 0, x: value }), "x", 8, reason);
    }
  },
);

testBoth("Layout.encode() refuses counts that cannot be stored", (layout) => {
  const Two = layout({ n: uint(2, { scale: 2 }), a: text("n"), b: text("n") });
  assertFails(() => Two.encode({ a: "ab", b: "" }), "b", 18, 'agree with "n"');
  assertFails(() => Two.encode({ a: "a", b: "b" }), "n", 0, "a count of 1");
  const long = "12345678";
  assertFails(() => Two.encode({ a: long, b: long }), "n", 0, "8 does not fit");
});

testBoth(
  "LayoutError spells out the path through arrays and layouts",
  (layout) => {
    const Track = layout({
      points: array(layout({ x: uint(4), y: uint(8) }), rest),
    });
    assertFails(
      () => Track.decode(hex("00 000 000 00"), 8),
      "points[2].y",
      36,
      "needs",
    );
    const points = [{ x: 0, y: 0 }, { x: 0, y: 300 }];
    assertEquals(
      assertThrows(() => Track.encode({ points }), LayoutError).message,
      'Cannot encode "points[1].y": 300 does not fit in 8 bits (at bit 16)',
    );
    assertFails(() => Track.encode(null as never), "", 0, "the message");
    assertThrows(() => Track.decode([0] as never), TypeError, "Uint8Array");
    assertThrows(() => Track.decode(hex("00"), -1), RangeError, "bitOffset");
  },
);

testBoth(
  "Layout.encode() refuses to change the bit order inside a byte",
  (layout) => {
    const lsb = { bitOrder: "lsb" } as const;
    const Clash = layout({ a: uint(4), b: uint(4, lsb) });
    assertFails(() => Clash.encode({ a: 1, b: 2 }), "b", 4, "bit order");
    const Placed = layout({ a: uint(4), b: uint(4, { ...lsb, at: 0 }) });
    assertEquals(Placed.encode({ a: 1, b: 2 }), hex("12"));
  },
);

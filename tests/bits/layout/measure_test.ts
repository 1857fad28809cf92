import { assertEquals, assertThrows } from "@std/assert";
import {
  BitBuffer,
  BitWriter,
  checksums,
  field,
  layout,
  oneOf,
} from "@patchbay/core/bits";
import { ENVELOPE, type Envelope } from "../../../_internal/envelope.ts";
import { testBoth } from "../_both.ts";
import { assertFails, assertFrame } from "../_frames.ts";
import { hex } from "../_model.ts";

const { array, bytes, checksum, constant, optional, sized, uint } = field;
const { sum8 } = checksums;
const rest = { rest: true } as const;

testBoth(
  "Layout.measure() tells as much as it can, as early as it can",
  (layout) => {
    const Frame = layout({
      sync: constant(16, 0xb562),
      n: uint(16),
      body: sized("n", uint(16)),
      sum: checksum(sum8, { from: "n" }),
    });
    const verdicts = [
      "",
      "b4",
      "b5",
      "b563",
      "b562 ffff",
      "b562 0001 07 09",
      "b562 0001 07 08",
    ]
      .map((input) => Frame.measure(hex(`ff ${input}`), 8));
    const invalid = { invalid: true } as const;
    assertEquals(verdicts, [
      { needs: 5 },
      invalid,
      { needs: 5 },
      invalid,
      { needs: 65_540 },
      invalid,
      { size: 6 },
    ]);
    assertFails(() => Frame.decode(hex("b4")), "sync", "expected 0xb562");
    assertFails(
      () => Frame.decode(hex("b5")),
      "sync",
      "needs 16 bits",
      "incomplete",
    );
    // Its envelope is valid, though its body is short.
    assertFails(
      () => Frame.decode(hex("b562 0001 07 08")),
      "body",
      "its window ends",
    );
    assertEquals(Frame.measure(hex(""), 80), { needs: 5 });
    assertThrows(
      () => Frame.measure(hex("00"), 4),
      RangeError,
      "a multiple of 8",
    );
    assertThrows(() => Frame.measure([] as never), TypeError, "Uint8Array");
  },
);

testBoth(
  "Layout.measure() enters a window for a checksum, or when a function reads it",
  (layout) => {
    const Summed = layout({
      n: uint(8),
      body: sized("n", layout({ data: bytes(rest), sum: checksum(sum8) })),
    });
    assertEquals(Summed.measure(hex("02 07 07")), { size: 3 });
    assertEquals(Summed.measure(hex("02 07 08")), { invalid: true });
    assertEquals(Summed.measure(hex("00")), { invalid: true });

    const Read = layout({
      reads: uint(8),
      n: uint(8),
      bodies: array(sized("n", uint(16)), 1),
      more: optional((fields) => fields.reads && fields.bodies[0] > 0, uint(8)),
    });
    assertEquals(Read.measure(hex("00 01 07")), { size: 3 });
    assertEquals(Read.measure(hex("01 01 07")), { invalid: true });
    assertEquals(Read.measure(hex("01 02 0007 09")), { size: 5 });
    assertEquals(Read.measure(hex("00 01 07")), { size: 3 });
  },
);

testBoth(
  "A short array is incomplete, and one over the limit invalid",
  (layout) => {
    const Fixed = layout({ x: array(uint(16), 3) });
    assertFails(
      () => Fixed.decode(hex("0000")),
      "x",
      "needs 48 bits, but the input ends at bit 16",
      "incomplete",
    );
    const Counted = layout({ n: uint(32), x: array(uint(16), "n") });
    assertEquals(Counted.measure(hex("00000003")), { needs: 10 });
    assertFails(() => Counted.decode(hex("ffffffff")), "x", "too large");
  },
);

testBoth(
  "Layout.encodeInto() writes the message and nothing else",
  (layout) => {
    const Flat = layout({ a: uint(4), gap: field.padding(8), b: uint(1) });
    const Trimmed = layout({
      n: uint(8),
      x: sized("n", uint(32), { short: "zeros", trim: 0 }),
    });
    const target = hex("ff ff ff ff");
    assertEquals([Flat.encodeInto({ a: 1, b: 1 }, target, 8), target], [
      2,
      hex("ff 10 08 ff"),
    ]);
    assertEquals([Trimmed.encodeInto({ x: 0x7000000 }, target, 16), target], [
      2,
      hex("ff 10 01 07"),
    ]);
    assertThrows(
      () => Flat.encodeInto({ a: 1, b: 1 }, target, 24),
      RangeError,
      "2 bytes at byte 3",
    );
    assertThrows(
      () => Flat.encodeInto({ a: 1, b: 1 }, target, 1),
      RangeError,
      "a multiple of 8",
    );
    assertEquals(
      assertFails(
        () => Flat.encodeInto({ a: 1, b: 2 }, target, 8),
        "b",
        "does not fit",
      ).bitOffset,
      20,
    );
  },
);

testBoth(
  "Layout.encodeInto() takes a value that is a view of its target",
  (layout) => {
    const Pair = layout({
      a: bytes(2, { copy: false }),
      b: bytes(2, { copy: false }),
    });
    const memory = hex("0102 0304");
    const { a, b } = Pair.decode(memory);
    Pair.encodeInto({ a: b, b: a }, memory);
    assertEquals(memory, hex("0304 0102"));
  },
);

testBoth(
  "Layout.encode() gives memory of its own, also from inside another",
  (layout) => {
    const Inner = layout({ n: uint(8), data: bytes("n") });
    const nested = field.map(bytes(2), {
      decode: (data) => Inner.decode(data).data,
      encode: (data) => Inner.encode({ data }),
    });
    const encoded = layout({ a: uint(8), nested }).encode({
      a: 9,
      nested: hex("07"),
    });
    assertEquals([encoded, encoded.buffer.byteLength], [hex("09 01 07"), 3]);
  },
);

testBoth("Layout.write() of whole bytes is one change, or none", (layout) => {
  const Pair = layout({ a: uint(8), b: uint(8) });
  const buffer = new BitBuffer(hex("ff ff ff"));
  const seen: string[] = [];
  buffer.onDataChanged.connect(() => void seen.push(buffer.data.toHex()));
  const writer = new BitWriter(buffer, { position: 8 });
  assertFails(() => Pair.write(writer, { a: 0, b: 256 }), "b", "does not fit");
  assertEquals(buffer.data, hex("ff ff ff"));
  Pair.write(writer, { a: 1, b: 2 });
  assertEquals([seen, writer.position], [["ff0102"], 24]);
});

for (const compile of [true, false]) {
  Deno.test(`oneOf() takes the first valid case (compile: ${compile})`, () => {
    const Any = oneOf({
      long: layout({
        sync: constant(8, 1),
        data: bytes(2),
        sum: checksum(sum8),
      }),
      short: layout({ sync: constant(8, 1), x: uint(8) }),
      other: layout({ sync: constant(16, 0x0203) }),
    }, { compile });
    assertFrame(Any, "0203", { kind: "other", value: { sync: 0x0203 } });
    assertEquals(Any.decode(hex("01 0203 06")).kind, "long");
    assertEquals(Any.decode(hex("01 0203 07")), {
      kind: "short",
      value: { sync: 1, x: 2 },
    });
    assertEquals(
      [hex("01"), hex("01 02")].map((input) => Any.measure(input).needs),
      [2, 3],
    );
    assertFails(() => Any.decode(hex("01 02")), "", "needs more", "incomplete");
    assertFails(
      () => Any.decode(hex("09")),
      "",
      'none of "long", "short", "other"',
    );
    assertFails(() => Any.decode(hex("0204")), "other.sync", "expected 0x203");
    assertFails(
      () => Any.encode({ kind: "x" } as never),
      "",
      'its kind is "x"',
    );
    assertEquals(Any.describe(hex("0203"))[0]!.path, "other.sync");

    // Inside a window no more input can come, so the case that fits wins.
    const Packed = layout({ any: sized(2, Any) }, { compile });
    assertEquals(Packed.decode(hex("01 02")).any.kind, "short");
  });
}

Deno.test("oneOf() refuses what is not a set of layouts", () => {
  assertThrows(() => oneOf({}), TypeError, "without a case");
  assertThrows(
    () => oneOf({ a: uint(8) as never }),
    TypeError,
    '"a": expected a layout',
  );
  assertThrows(() => oneOf({ 1: layout({}) }), TypeError, "integer-like");
});

Deno.test("A layout's envelope says how its messages show in a stream", () => {
  const summary = (message: object) => {
    const { firstBytes, checked, endless } =
      (message as { [ENVELOPE]: Envelope })[ENVELOPE];
    return [
      firstBytes && [...firstBytes.keys()].filter((byte) => firstBytes[byte]),
      checked,
      endless,
    ];
  };
  const Little = layout({ sync: constant(16, 0x0102), sum: checksum(sum8) }, {
    bitOrder: "lsb",
  });
  const Narrow = layout({
    head: layout({ sync: constant(7, 3) }),
    data: sized(1, bytes(rest)),
  });
  const Bare = layout({
    on: uint(8),
    sum: optional("on", checksum(sum8)),
    data: bytes(rest),
  });
  assertEquals(
    [Little, Narrow, Bare, oneOf({ Little, Narrow }), oneOf({ Little, Bare })]
      .map(summary),
    [
      [[2], true, false],
      [[6, 7], false, false],
      [undefined, false, true],
      [[2, 6, 7], false, false],
      [undefined, false, true],
    ],
  );
});

import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { checksums, field, layout } from "@patchbay/core/bits";
import { testBoth } from "../_both.ts";
import { assertFails, assertFrame } from "../_frames.ts";
import { hex } from "../_model.ts";

const { array, bytes, optional, sized, text, uint, variant } = field;
const rest = { rest: true } as const;

testBoth("field.sized() fills in the count that a variant cannot", (layout) => {
  const Bare = layout({
    t: uint(8),
    l: uint(8),
    v: variant("t", { 1: uint(16), 2: text("l") }),
  });
  assertFails(() => Bare.encode({ t: 1, v: 42 }), "l", 'field.sized("l"');
  assertFrame(Bare, "01 02 002a", { t: 1, l: 2, v: 42 });
  const Sized = layout({
    t: uint(8),
    l: uint(8),
    v: sized("l", variant("t", { 1: uint(16), 2: text(rest) })),
  });
  assertFrame(Sized, "01 02 002a", { t: 1, v: 42 }, { l: 2 });
  assertFrame(Sized, "02 01 41", { t: 2, v: "A" }, { l: 1 });
});

testBoth("A count that only absent fields use stays 0", (layout) => {
  const Notes = layout({
    on: uint(8),
    n: uint(8),
    l: uint(8),
    a: optional("on", text("l")),
    b: array(text("l"), "n"),
  });
  assertFrame(Notes, "00 00 00", { on: 0, b: [] }, { n: 0, l: 0 });
});

testBoth(
  "field.sized() skips what its item leaves, unless it is exact",
  (layout) => {
    const of = (exact: boolean) =>
      layout({ n: uint(8), x: sized("n", uint(8), { exact }), end: uint(8) });
    assertEquals(of(false).decode(hex("03 07 aabb 09")), {
      n: 3,
      x: 7,
      end: 9,
    });
    assertEquals(
      of(false).describe(hex("02 07 aa 09")).map((
        { path, bits },
      ) => [path, bits]),
      [["n", 8], ["x", 8], ["x", 8], ["end", 8]],
    );
    assertFails(
      () => of(true).decode(hex("03 07 aabb 09")),
      "x",
      "leaves 2 bytes",
    );
    assertFails(
      () => of(false).decode(hex("00 09")),
      "x",
      "its window ends at bit 8",
    );
    assertFails(
      () => of(false).decode(hex("02 07")),
      "x",
      "needs 16 bits",
      "incomplete",
    );
  },
);

testBoth(
  "field.sized() fills a window of a given size with zeros",
  (layout) => {
    const Slot = layout({ name: sized(4, text({ until: 0 })), end: uint(8) });
    assertFrame(Slot, "41 00 00 00 09", { name: "A", end: 9 });
    assertFails(
      () => Slot.encode({ name: "ABCD", end: 9 }),
      "name",
      "must be at most 4",
    );
    const Exact = layout({ x: sized(2, uint(8), { exact: true }) });
    assertFails(
      () => Exact.encode({ x: 1 }),
      "x",
      "its length is 1, but must be 2",
    );
  },
);

testBoth(
  "field.sized() reads and trims the zeros of a short window",
  (layout) => {
    const Body = layout({
      a: uint(16),
      b: field.bigUint(64),
      name: text({ until: 0 }),
      more: bytes(rest),
    });
    const Short = layout({
      n: uint(8),
      x: sized("n", Body, { short: "zeros", trim: 1 }),
      end: uint(8),
    });
    const x = { a: 0x100, b: 0n, name: "", more: hex("") };
    assertFrame(Short, "01 01 ff", { x, end: 255 }, { n: 1 });
    assertFrame(Short, "01 00 ff", { x: { ...x, a: 0 }, end: 255 }, { n: 1 });
    assertFrame(Short, "0b 0100 0000000000000000 41 ff", {
      x: { ...x, name: "A" },
      end: 255,
    }, { n: 11 });
    assertEquals(Short.describe(hex("01 01 ff"))[1]!.raw, "0000000100000000");
  },
);

testBoth(
  "The short windows of a message read 64 KiB of zeros at most",
  (layout) => {
    const window = sized(4, layout({ n: uint(32), data: bytes("n") }), {
      short: "zeros",
    });
    const Two = layout({ a: window, b: window });
    assertEquals(Two.decode(hex("00010000 00000000")).a.data.length, 65_536);
    assertFails(
      () => Two.decode(hex("00010001 00000000")),
      "a.data",
      "its window",
    );
    assertFails(
      () => Two.decode(hex("00010000 00000001")),
      "b.data",
      "its window",
    );
  },
);

testBoth(
  "bytes() without a copy is a view of the input, in a short window too",
  (layout) => {
    const input = hex("02 0708");
    const View = layout({
      n: uint(8),
      x: sized("n", bytes(rest, { copy: false }), { short: "zeros" }),
    });
    const value = View.decode(input);
    assertStrictEquals(value.x.buffer, input.buffer);
    assertEquals(value.x, hex("0708"));
  },
);

testBoth(
  "A varint that counts moves what follows it when it grows",
  (layout) => {
    const Packet = layout({
      early: field.checksum(checksums.xor8, { from: "n", to: "data" }),
      n: field.varint(),
      m: uint(8),
      data: bytes("n"),
      more: bytes("m"),
      sum: field.checksum(checksums.sum8, { from: "m" }),
    });
    const data = new Uint8Array(129).fill(1);
    assertFrame(Packet, `80 8101 01 ${data.toHex()} 02 84`, {
      data,
      more: hex("02"),
    }, { early: 0x80, n: 129, m: 1, sum: 0x84 });
  },
);

Deno.test("field.sized() refuses options that cannot work", () => {
  const trimmed = sized(1, field.checksum(checksums.sum8), { trim: 0 });
  assertThrows(() => layout({ trimmed }), TypeError, "cannot trim a checksum");
  assertThrows(() => sized(-1, uint(8)), RangeError, "a count");
  assertThrows(
    () => sized(1, uint(8), { short: "ones" as never }),
    RangeError,
    "short",
  );
  assertThrows(() => sized(1, uint(8), { trim: 0.5 }), RangeError, "trim");
});

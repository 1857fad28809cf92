import { assertEquals, assertThrows } from "@std/assert";
import { field, layout } from "@patchbay/core/bits";
import { testBoth } from "../_both.ts";
import { assertFails, assertFrame } from "../_frames.ts";
import { hex } from "../_model.ts";

const { array, bytes, text, uint, variant, varint } = field;

testBoth("text() and bytes() run up to a terminator", (layout) => {
  const Line = layout({
    name: text({ until: 0 }),
    data: bytes({ until: "\r\n", maxBytes: 2 }),
  });
  assertFrame(Line, "c3a9 00 0d0d 0d0a", { name: "é", data: hex("0d0d") });
  assertFails(
    () => Line.decode(hex("41")),
    "name",
    "needs its terminator",
    "incomplete",
  );
  assertEquals(Line.measure(hex("00 0102 0d")), { needs: 5 });
  assertFails(() => Line.decode(hex("00 010203")), "data", "more than 2 bytes");
  assertFails(
    () => Line.encode({ name: "", data: hex("010203") }),
    "data",
    "more than 2 bytes",
  );
  assertFails(
    () => Line.encode({ name: "a\0b", data: hex("") }),
    "name",
    "would end at byte 1",
  );
  const Doubled = layout({ x: text({ until: "##" }) });
  assertFails(() => Doubled.encode({ x: "a#" }), "x", "would end at byte 1");
});

testBoth(
  "A text that leaves its terminator to the next field can be a tag",
  (layout) => {
    const Command = layout({
      name: text({ until: "=", consume: false }),
      equals: field.constant(8, 0x3d),
      value: variant("name", { a: uint(8), bc: uint(16) }),
    });
    assertFrame(Command, "6263 3d 0007", { name: "bc", value: 7 }, {
      equals: 0x3d,
    });
  },
);

testBoth(
  "A terminator that is left to the next field must be written by it",
  (layout) => {
    const Word = layout({ word: text({ until: "\r\n", consume: false }) });
    const Line = layout({
      word: text({ until: "\r\n", consume: false }),
      end: bytes(2),
    });
    assertEquals(Word.encode({ word: "a" }), hex("61"));
    assertFrame(Line, "61 0d0a", { word: "a", end: hex("0d0a") });
    assertFails(
      () => Line.encode({ word: "a", end: hex("0d0b") }),
      "word",
      "does not begin with its terminator",
    );
  },
);

testBoth("text() ends at endsAt, whatever follows", (layout) => {
  const Name = layout({ name: text(4, { endsAt: 0 }) });
  assertEquals(Name.decode(hex("41 00 ff fe")), { name: "A" });
  assertFrame(Name, "41 00 00 00", { name: "A" });
  assertFrame(Name, "41 42 43 44", { name: "ABCD" });
  assertFails(() => Name.encode({ name: "A\0B" }), "name", "would end at");
  const Sized = layout({
    n: uint(8),
    name: text((fields) => fields.n * 2, { endsAt: 0xff, encoding: "latin1" }),
  });
  assertFrame(Sized, "01 41 ff", { n: 1, name: "A" });
});

testBoth("Latin-1 has one character for each byte", (layout) => {
  const Text = layout({ all: text({ rest: true }, { encoding: "latin1" }) });
  const all = Uint8Array.from({ length: 10_000 }, (_, i) => i);
  assertEquals(Text.decode(all).all, String.fromCharCode(...all));
  assertEquals(Text.encode(Text.decode(all)), all);
  assertFails(() => Text.encode({ all: "€" }), "all", '"€" is not in Latin-1');
});

testBoth(
  "UTF-8 keeps a replacement character, and refuses what would become one",
  (layout) => {
    const Text = layout({ x: text(3) });
    assertFrame(Text, "efbfbd", { x: "\ufffd" });
    assertFails(() => Text.decode(hex("f09f98")), "x", "not valid UTF-8");
    assertEquals(Text.measure(hex("f09f98")), { invalid: true });
  },
);

testBoth("array() runs up to the first item that passes", (layout) => {
  const Chain = layout({
    items: array(uint(8, { scale: 2 }), { until: (item) => item === 0 }),
  });
  assertFrame(Chain, "02 01 00", { items: [4, 2, 0] });
  assertFails(() => Chain.encode({ items: [4] }), "items", "needs a last item");
  // It would be stored as 0.
  assertFails(
    () => Chain.encode({ items: [0.4, 0] }),
    "items[0]",
    "is not the last",
  );
  const Endless = layout({ items: array(layout({}), { until: () => false }) });
  assertFails(() => Endless.decode(hex("00")), "items", "no width");
});

testBoth("varint() holds every safe integer, and no more", (layout) => {
  const Plain = layout({ x: varint() });
  const { MAX_SAFE_INTEGER: max } = Number;
  for (
    const [x, frame] of [[0, "00"], [127, "7f"], [128, "8001"], [
      max,
      "ffffffffffffff0f",
    ]] as const
  ) {
    assertFrame(Plain, frame, { x });
  }
  assertEquals(Plain.decode(hex("8000")), { x: 0 });
  assertFails(
    () => Plain.decode(hex("8080808080808010")),
    "x",
    "more than 53 bits",
  );
  assertFails(() => Plain.encode({ x: -1 }), "x", "at least 0");
  const Signed = layout({ x: varint({ zigzag: true }) });
  for (
    const [x, frame] of [[-1, "01"], [1, "02"], [-65, "8101"], [
      -max,
      "fdffffffffffff1f",
    ]] as const
  ) {
    assertFrame(Signed, frame, { x });
  }
  const Short = layout({ x: varint({ maxBytes: 2 }) });
  assertFails(() => Short.decode(hex("8080")), "x", "longer than 2 bytes");
  assertFails(
    () => Short.encode({ x: 16_384 }),
    "x",
    "does not fit in 2 bytes",
  );
  const Tagged = layout({ tag: varint(), x: variant("tag", { 300: uint(8) }) });
  assertFrame(Tagged, "ac02 07", { tag: 300, x: 7 });
});

Deno.test("Terminators and varints refuse what cannot work", () => {
  const refusals: [string, () => unknown][] = [
    ['"" as until', () => text({ until: "" })],
    ["256 as until", () => bytes({ until: 256 })],
    ['"€" as until', () => text({ until: "€" }, { encoding: "latin1" })],
    ["6- or 7-bit", () => text({ until: 0 }, { encoding: "ais" })],
    ["as maxBytes", () => text({ until: 0, maxBytes: -1 })],
    ["as endsAt", () => text(1, { endsAt: 256 })],
    ["expected a function", () => array(uint(8), { until: 0 as never })],
    ["11 as maxBytes", () => varint({ maxBytes: 11 })],
    [
      'never decodes as "-1"',
      () => layout({ t: varint(), x: variant("t", { "-1": uint(8) }) }),
    ],
    ['takes no "at"', () => layout({ n: varint(), x: bytes("n", { at: 16 }) })],
  ];
  for (const [reason, action] of refusals) assertThrows(action, Error, reason);
});

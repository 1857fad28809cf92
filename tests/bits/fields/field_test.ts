import { assertEquals, assertNotStrictEquals } from "@std/assert";
import { crc, field, type Layout } from "@patchbay/core/bits";
import { testBoth } from "../_both.ts";
import { hex } from "../_model.ts";

/** Checks both directions. `filled` is what only the decoded value has. */
function assertPair<Value, Input>(
  message: Layout<Value, Input>,
  bytes: string,
  input: NoInfer<Input>,
  filled: Partial<NoInfer<Value>> = {},
): void {
  assertEquals(message.encode(input), hex(bytes));
  assertEquals<unknown>(message.decode(hex(bytes)), { ...input, ...filled });
}

testBoth("Numbers scale, and round to the nearest step", (layout) => {
  const Scaled = layout({
    a: field.uint(8, { scale: 0.5, offset: -40 }),
    b: field.int(8, { scale: -2 }),
    c: field.float(16, { scale: 10, offset: 1 }),
    d: field.bigUint(8, { scale: 0.25 }),
    e: field.bigInt(8, { scale: 10n, offset: 1n }),
  });
  const bytes = "79 fd 3e00 03 fe";
  assertPair(Scaled, bytes, { a: 20.5, b: 6, c: 16, d: 0.75, e: -19n });
  assertEquals(
    Scaled.encode({ a: 20.3, b: 6.9, c: 16, d: 0.8, e: -23n }),
    hex(bytes),
  );
  assertEquals(
    Scaled.encode({ a: 20.7, b: 5.1, c: 16, d: 0.7, e: -15n }),
    hex(bytes),
  );
});

testBoth("byteOrder swaps whole bytes, aligned or not", (layout) => {
  const little = { byteOrder: "little" } as const;
  const Mixed = layout({
    a: field.uint(16, little),
    b: field.uint(4),
    c: field.int(24, little),
    d: field.uint(4),
    e: field.float(64, little),
  });
  assertPair(Mixed, "3412 a feffff b 000000000000f03f", {
    a: 0x1234,
    b: 10,
    c: -2,
    d: 11,
    e: 1,
  });
  const Intel = layout({
    a: field.uint(16, little),
    b: field.uint(16, { byteOrder: "big" }),
  }, { bitOrder: "lsb" });
  assertPair(Intel, "3412 1234", { a: 0x1234, b: 0x1234 });
});

testBoth(
  "at counts from its own layout, which ends with its furthest field",
  (layout) => {
    const Inner = layout({
      high: field.uint(8, { at: 8 }),
      low: field.uint(4, { at: 0 }),
      next: field.uint(4),
      whole: field.uint(8, { at: 0 }),
    });
    const Outer = layout({ a: field.uint(8), inner: Inner, z: field.uint(8) });
    const inner = { high: 3, low: 1, next: 2, whole: 0x12 };
    assertPair(Outer, "aa 12 03 bb", { a: 0xaa, inner, z: 0xbb });
  },
);

testBoth("Markers name, skip and fill in bits", (layout) => {
  const Marked = layout({
    sync: field.constant(4, 0xa),
    spare: field.padding(1),
    on: field.flag(),
    mode: field.enumeration(2, { off: 0, idle: 1, asleep: 1 }),
    magic: field.constant(64, 2n ** 63n),
  });
  const filled = { sync: 0xa, magic: 2n ** 63n } as const;
  assertPair(Marked, "a5 8000000000000000", { on: true, mode: "idle" }, filled);
  assertPair(Marked, "a3 8000000000000000", { on: false, mode: 3 }, filled);
  assertEquals(Marked.encode({ on: true, mode: "asleep" })[0], 0xa5);
});

testBoth(
  "Counts are filled in, also through a scale and over a stale value",
  (layout) => {
    const Reply = layout({
      unit: field.uint(8),
      code: field.constant(8, 3),
      count: field.uint(8, { scale: 0.5 }),
      registers: field.array(field.uint(16), "count"),
      crc: field.checksum(crc("CRC-16/MODBUS"), { byteOrder: "little" }),
    });
    const input = { unit: 0x11, registers: [0xae41, 0x5652, 0x4340] };
    const frame = "11 03 06 ae41 5652 4340 49ad";
    assertPair(Reply, frame, input, { code: 3, count: 3, crc: 0xad49 });
    assertEquals(Reply.encode({ ...input, count: 9, crc: 1 }), hex(frame));
  },
);

testBoth(
  "A count serves the case that is chosen, and can be wide",
  (layout) => {
    const Record = layout({
      size: field.bigUint(64),
      kind: field.text(1),
      body: field.variant("kind", { t: field.text("size"), n: field.uint(8) }),
    });
    assertPair(Record, "0000000000000002 74 c3a9", { kind: "t", body: "é" }, {
      size: 2n,
    });
    assertPair(Record, "0000000000000001 6e 07", {
      kind: "n",
      size: 1n,
      body: 7,
    });
  },
);

testBoth("rest stops short of the fields after it", (layout) => {
  const xor = (bytes: Uint8Array) => bytes.reduce((sum, byte) => sum ^ byte, 0);
  const Frame = layout({
    body: layout({ data: field.bytes({ rest: true }), end: field.uint(8) }),
    sum: field.checksum(xor, { bits: 8 }),
  });
  assertPair(Frame, "01 02 04 07", { body: { data: hex("01 02"), end: 4 } }, {
    sum: 7,
  });
  assertPair(Frame, "04 04", { body: { data: hex(""), end: 4 } }, { sum: 4 });
  const Samples = layout({ all: field.array(field.uint(12), { rest: true }) });
  assertPair(Samples, "123 456 789 0", { all: [0x123, 0x456, 0x789] });
});

testBoth(
  "A checksum covers its own layout, once every field is written",
  (layout) => {
    const Inner = layout({
      sum: field.checksum(crc("CRC-8/SMBUS"), { at: 8 }),
      value: field.uint(8, { at: 0 }),
    });
    const Outer = layout({ a: field.uint(4), inner: Inner });
    assertEquals(
      Outer.encode({ a: 15, inner: { value: 1 } }),
      hex("f 01 07 0"),
    );
    assertEquals(Outer.decode(hex("f 01 07 0")).inner, { sum: 7, value: 1 });
  },
);

testBoth("field.bytes() decodes to a copy", (layout) => {
  const input = hex("01 02");
  const { data } = layout({ data: field.bytes(2) }).decode(input);
  assertNotStrictEquals(data.buffer, input.buffer);
});

testBoth("Text is padded and trimmed as its encoding has it", (layout) => {
  const of = (...args: Parameters<typeof field.text<number>>) =>
    layout({ text: field.text(...args) });
  assertPair(of(4), "c3a9 0000", { text: "é" });
  assertPair(of(4), "efbbbf 41", { text: "\ufeffA" });
  assertPair(of(2, { pad: null }), "41 00", { text: "A\0" });
  assertPair(of(3, { pad: " " }), "41 20 20", { text: "A" });
  assertPair(of(2, { encoding: "ascii7" }), "8308", { text: "AB" });
  const Ais = of(4, { encoding: "ais" });
  assertPair(Ais, "071000", { text: "A1" });
  assertEquals(Ais.decode(hex("060002")), { text: "A" });
  const alphabet =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  assertPair(of(4, { alphabet }), "4d6100", { text: hex("4d6100").toBase64() });
});

testBoth("Variants choose by number, name or flag", (layout) => {
  const Message = layout({
    kind: field.enumeration(3, { ping: 1 }),
    long: field.flag(),
    sign: field.int(4),
    a: field.variant("kind", { ping: field.padding(0), 5: field.uint(8) }),
    b: field.variant("long", { true: field.uint(16), false: field.uint(8) }),
    c: field.variant("sign", { "-1": field.flag() }, { otherwise: layout({}) }),
  });
  assertPair(Message, "2f 07 80", {
    kind: "ping",
    long: false,
    sign: -1,
    b: 7,
    c: true,
  });
  assertPair(Message, "b1 09 0007", {
    kind: 5,
    long: true,
    sign: 1,
    a: 9,
    b: 7,
    c: {},
  });
});

testBoth(
  "An absent optional has no key, and keys keep their order",
  (layout) => {
    const Fix = layout({
      has: field.flag(),
      height: field.optional("has", field.uint(8)),
      last: field.uint(7),
    });
    assertPair(Fix, "05", { has: false, last: 5 });
    assertPair(Fix, "8105", { has: true, height: 2, last: 5 });
    assertEquals(Object.keys(Fix.decode(hex("8105"))), [
      "has",
      "height",
      "last",
    ]);
  },
);

testBoth("A count survives the rounding error of its scale", (layout) => {
  const Rows = layout({
    n: field.uint(8, { scale: 1 / 49 }),
    data: field.bytes("n"),
  });
  assertPair(Rows, "31 07", { data: hex("07") }, { n: 49 * (1 / 49) });
});

testBoth("Long 7-bit text comes back whole", (layout) => {
  const Page = layout({
    text: field.text({ rest: true }, { encoding: "ascii7" }),
  });
  const text = "0123456789x".repeat(1001);
  assertEquals(Page.decode(Page.encode({ text })), { text });
});

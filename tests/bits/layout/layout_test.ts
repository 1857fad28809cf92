import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { BitBuffer, BitReader, BitWriter } from "@patchbay/core/bits";
import { crc, field, layout, LayoutError } from "@patchbay/core/bits";
import { runScript } from "../../_support.ts";
import { testBoth } from "../_both.ts";
import { hex } from "../_model.ts";

testBoth(
  "Layout.write() is one change, between untouched neighbours",
  (layout) => {
    const Pair = layout({
      a: field.uint(4),
      gap: field.padding(4),
      b: field.uint(4),
    });
    const buffer = new BitBuffer(hex("ff ff ff"));
    let changes = 0;
    buffer.onDataChanged.connect(() => void changes++);
    const writer = new BitWriter(buffer, { position: 6 });
    Pair.write(writer, { a: 1, b: 2 });
    assertEquals([buffer.data, writer.position, changes], [
      hex("fc 40 bf"),
      18,
      1,
    ]);
  },
);

testBoth(
  "Layout.read() and write() change nothing when they fail",
  (layout) => {
    const Pair = layout({ a: field.uint(8), b: field.uint(8) });
    const writer = new BitWriter(hex("ff ff"), { position: 3 });
    const bad = () => Pair.write(writer, { a: 0, b: 256 });
    assertEquals(assertThrows(bad, LayoutError).bitOffset, 11);
    assertThrows(() => Pair.write(writer, { a: 0, b: 0 }), RangeError);
    assertEquals([writer.data, writer.position], [hex("ff ff"), 3]);
    const reader = new BitReader(writer.data, { position: 3 });
    assertThrows(() => Pair.read(reader), LayoutError);
    assertEquals(reader.position, 3);
  },
);

testBoth("Layouts work beyond 2^32 bits", (layout) => {
  const Packet = layout({
    size: field.uint(8),
    data: field.array(field.uint(8), "size"),
    sum: field.checksum(crc("CRC-8/SMBUS")),
  });
  const memory = new Uint8Array(2 ** 29 + 16);
  const position = 2 ** 32 + 3;
  Packet.write(new BitWriter(memory, { position }), { data: [1, 2] });
  assertEquals(Packet.decode(memory, position).data, [1, 2]);
  const Far = layout({ size: field.uint(8, { at: position }) });
  assertEquals(Far.decode(memory), { size: 2 });
  const cut = memory.subarray(0, 2 ** 29);
  assertEquals(
    assertThrows(() => Far.decode(cut), LayoutError).bitOffset,
    position,
  );
});

testBoth("Names and values never become code", (layout) => {
  const names = [
    '"]; throw 1; //',
    "a\nb\u2028`${1}`*/\\",
    "__proto__",
    "constructor",
    "bytes",
    "",
  ];
  for (const name of names) {
    const Odd = layout({
      [name]: field.enumeration(4, { [name]: 1 }),
      on: field.flag(),
      body: field.variant(name, { [name]: layout({ [name]: field.uint(3) }) }),
      tail: layout({
        on: field.flag(),
        [name]: field.optional("on", field.flag()),
      }),
    });
    for (const tail of [{ on: false }, { on: true, [name]: true }]) {
      const value = { [name]: name, on: true, body: { [name]: 5 }, tail };
      const decoded = Odd.decode(Odd.encode(value as never));
      assertEquals(JSON.stringify(decoded), JSON.stringify(value));
      assertStrictEquals(Object.getPrototypeOf(decoded), Object.prototype);
    }
  }
});

Deno.test("Layout.describe() gives each field's path, place, bits and value", () => {
  const Track = layout({
    count: field.uint(4),
    spare: field.padding(4),
    points: field.array(
      layout({ x: field.int(16, { byteOrder: "little" }) }),
      "count",
    ),
    "name\x1b": field.text(2),
    data: field.bytes(1),
  });
  const description = Track.describe(hex("00 1f feff 411b 0a"), 8);
  assertEquals(description[2], {
    path: "points[0].x",
    bitOffset: 16,
    bits: 16,
    raw: "1111111111111110",
    value: -2,
  });
  assertEquals(`${description}`.split("\n"), [
    "at  bits  field        value      raw",
    " 8     4  count        1          0001",
    "12     4  spare                   1111",
    "16    16  points[0].x  -2         1111111111111110",
    '32    16  name\\u{1b}   "A\\u001b"  01000001 00011011',
    "48     8  data         0a         00001010",
  ]);
  assertThrows(() => Track.describe(hex("10")), LayoutError, '"points"');
});

Deno.test("layout() refuses a declaration that cannot work", () => {
  const { array, bytes, flag, optional, text, uint, variant } = field;
  const [n, rest] = [uint(8), { rest: true } as const];
  const refusals: [string, () => unknown][] = [
    ["integer-like", () => layout({ a: n, 7: n })],
    ['"a": expected a field', () => layout({ a: uint as never })],
    ['"n" is not an earlier field', () => layout({ a: bytes("n"), n })],
    ['"f" cannot be a count', () => layout({ f: flag(), a: bytes("f") })],
    ['"a" cannot be a flag', () => layout({ a: text(1), b: optional("a", n) })],
    [
      'never decodes as "256"',
      () => layout({ n, a: variant("n", { 256: n }) }),
    ],
    ["needs a case", () => layout({ n, a: variant("n", {}) })],
    ["needs a fixed width", () => layout({ n, a: bytes(rest), b: bytes("n") })],
    ["an item cannot take", () => layout({ a: array(bytes(rest), 2) })],
    ['takes no "at"', () => layout({ a: array(uint(8, { at: 1 }), 2) })],
    ["whole bytes", () => layout({ a: uint(12, { byteOrder: "little" }) })],
    ["as bitOrder", () => layout({}, { bitOrder: "big" as never })],
    ["54 as bits", () => uint(54)],
    ["as at", () => uint(8, { at: "0]; //" as never })],
    ["a scale other than 0", () => uint(8, { scale: 0 })],
    ["-1 as a count", () => bytes(-1)],
    ["256 does not fit", () => field.constant(8, 256)],
    ['the value of "a"', () => field.enumeration(1, { a: 2 })],
    ["64 or 128", () => text(1, { alphabet: "abc" })],
    ["as pad", () => text(1, { pad: "é" })],
    ["the bits of a checksum", () => field.checksum(() => 0)],
  ];
  for (const [reason, action] of refusals) assertThrows(action, Error, reason);
});

Deno.test("Layouts work where code generation from strings is disallowed", async () => {
  const { stdout, stderr } = await runScript(
    `import { field, layout } from "@patchbay/core/bits";
    try { new Function(""); } catch (error) { console.log(error.name); }
    const List = layout({ n: field.uint(4), items: field.array(field.int(6), "n") });
    console.log(JSON.stringify(List.decode(List.encode({ items: [-1, 2] }))));
    try { List.decode(Uint8Array.of(0xf0)); } catch (error) { console.log(error.path); }`,
    "--v8-flags=--disallow-code-generation-from-strings",
  );
  assertEquals(stdout, 'EvalError\n{"n":2,"items":[-1,2]}\nitems\n', stderr);
});

Deno.test("A layout too large for generated code still works", () => {
  let nested = layout({ a: field.uint(1) }) as ReturnType<typeof layout>;
  for (let i = 0; i < 14; i++) nested = layout({ a: nested, b: nested });
  const bytes = Uint8Array.from({ length: 2 ** 11 }, (_, i) => i);
  assertEquals(nested.encode(nested.decode(bytes)), bytes);
});

testBoth("Layout.write() replaces the old bits of either order", (layout) => {
  const Intel = layout({ b: field.uint(4) }, { bitOrder: "lsb" });
  const Nested = layout({ a: field.uint(8), intel: Intel });
  const writer = new BitWriter(hex("ff ff ff"));
  Nested.write(writer, { a: 0, intel: { b: 5 } });
  assertEquals(writer.data, hex("00 05 ff"));

  const Frame = layout({
    motorola: field.uint(2, { at: 8 }),
    intel: field.uint(3, { at: 8, bitOrder: "lsb" }),
  });
  const reused = hex("ff ff");
  Frame.write(new BitWriter(reused), { motorola: 1, intel: 2 });
  assertEquals(reused, Uint8Array.of(0, 0b010_11_010));
});

testBoth("Layout.decode() takes an offset of -0 as 0", (layout) => {
  const Drop = layout({ x: field.uint(8, { scale: -1, offset: -0 }) });
  assertEquals(Object.is(Drop.decode(hex("00")).x, 0), true);
});

testBoth("layout() gives no field name a meaning of its own", (layout) => {
  const names = [
    ...Object.getOwnPropertyNames(Object.prototype),
    ...["__proto__", "then", "class", "eval", "bytes", "k0", "v0", "attempt"],
    ...["", "01", "1e3", "a\n", 'a"', "a\\", "é", "\u2028", "\ud800"],
  ];
  for (const name of names) {
    const Inner = layout({ [name]: field.uint(8) });
    const Outer = layout({
      present: field.uint(8),
      [name]: field.optional("present", Inner),
    });
    for (const bytes of [hex("00"), hex("01 07")]) {
      const value = Outer.decode(bytes);
      const inner = bytes[0]
        ? `,${JSON.stringify(name)}:{${JSON.stringify(name)}:7}`
        : "";
      assertEquals(JSON.stringify(value), `{"present":${bytes[0]}${inner}}`);
      assertStrictEquals(Object.getPrototypeOf(value), Object.prototype);
      assertEquals(Outer.encode(value as never), bytes);
    }
  }
});

Deno.test("layout() refuses fields that are no object", () => {
  assertThrows(() => layout(5 as never), TypeError, "fields of a layout");
});

import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { checksums, field, type Layout } from "@patchbay/core/bits";
import { testBoth } from "../_both.ts";
import { assertFails, assertFrame } from "../_frames.ts";
import { hex } from "../_model.ts";

const { array, bytes, custom, map, optional, sized, text, uint, variant } =
  field;

const bcd = map(uint(8), {
  decode: (raw) => (raw >> 4) * 10 + (raw & 15),
  encode: (value) => Math.floor(value / 10) << 4 | value % 10,
});

testBoth(
  "A function counts, chooses and switches, from any enclosing layout",
  (layout) => {
    const Message = layout({
      version: uint(8),
      inner: layout({
        mask: uint(8),
        items: array(uint(8), ({ mask }) => mask & 3),
        extra: optional((_, outer) => outer.version > 1, uint(8)),
        body: variant((own, outer) => `${outer.version}.${own.mask}`, {
          "2.1": uint(16),
        }),
      }),
    });
    const inner = { mask: 1, items: [7], extra: 8, body: 9 };
    assertFrame(Message, "02 01 07 08 0009", { version: 2, inner });
    assertFails(
      () => Message.encode({ version: 2, inner: { ...inner, items: [] } }),
      "inner.items",
      "must be 1 to agree with the result of its function",
    );
    assertFails(() => Message.decode(hex("01 00")), "inner.body", '= "1.0"');
  },
);

testBoth("On encode, a function sees what decode would", (layout) => {
  const seen: unknown[] = [];
  const Message = layout({
    sync: field.constant(8, 0xaa),
    mode: field.enumeration(8, { on: 1 }),
    volts: uint(8, { scale: 0.5 }),
    size: field.bigUint(8),
    inner: layout({ n: uint(8), name: text("n") }),
    sum: field.checksum(checksums.xor8, { from: "inner" }),
    probe: bytes((fields) => seen.push({ ...fields }) * 0),
    data: bytes("size"),
  });
  const input = {
    mode: 1,
    volts: 1.3,
    inner: { name: "A" },
    probe: hex(""),
    data: hex("0102"),
  };
  Message.decode(Message.encode({ ...input, size: 9n }));
  const fields = {
    sync: 0xaa,
    mode: "on",
    volts: 1.5,
    size: 2n,
    inner: { n: 1, name: "A" },
    sum: 0x40,
  };
  assertEquals(seen, [fields, fields]);
});

testBoth(
  "A count that a function inside its own window reads must be given",
  (layout) => {
    const Body = layout({
      a: uint(8),
      b: optional((_, outer) => outer.size > 1, uint(8)),
    });
    const Message = layout({ size: uint(8), body: sized("size", Body) });
    assertFrame(Message, "02 07 08", { size: 2, body: { a: 7, b: 8 } });
    assertFails(
      () => Message.encode({ body: { a: 7 } }),
      "body.b",
      '"size", which must be given',
    );
  },
);

testBoth(
  "A function that throws or gives no count makes the message invalid",
  (layout) => {
    const cause = new Error("no\x1bgood");
    const fail = () => {
      throw cause;
    };
    for (
      const x of [
        bytes(fail),
        optional(fail, uint(8)),
        variant(fail, { 1: uint(8) }),
        array(uint(8), { until: fail }),
        map(uint(8), { decode: fail, encode: fail }),
        custom({ read: fail, write: fail }),
        field.checksum(checksums.sum8, { extra: fail }),
      ]
    ) {
      const Message: Layout = layout({ x });
      assertStrictEquals(
        assertFails(() => Message.decode(hex("00")), "x", "no\\u{1b}good")
          .cause,
        cause,
      );
      assertEquals(Message.measure(hex("00")), { invalid: true });
    }
    const Mapped = layout({
      x: map(uint(8), { decode: Number, encode: fail }),
    });
    assertStrictEquals(
      assertFails(() => Mapped.encode({ x: 1 }), "x", "good").cause,
      cause,
    );
    for (const count of [-1, 0.5, NaN, undefined, null, "1"]) {
      assertFails(
        () => layout({ x: bytes(() => count as number) }).decode(hex("00")),
        "x",
        "is not a count",
      );
    }
  },
);

testBoth(
  "Each function of the user's runs once for a bad message",
  (layout) => {
    const calls: string[] = [];
    const noting =
      <T>(name: string, result: T) => () => (calls.push(name), result);
    const Message = layout({
      a: map(uint(8), { decode: noting("map", 1), encode: () => 0 }),
      b: custom({ read: noting("custom", 1), write() {} }),
      c: bytes(noting("count", 1)),
      sum: field.checksum(noting("sum", 1), {
        bits: 8,
        extra: noting("extra", []),
      }),
    });
    for (const offset of [0, 3]) {
      assertFails(
        () => Message.decode(hex("00 00 00 00"), offset),
        "sum",
        "expected 0x1",
      );
      assertEquals(calls.splice(0), ["map", "custom", "count", "extra", "sum"]);
    }
  },
);

testBoth("field.map() of an integer counts and chooses", (layout) => {
  const Message = layout({
    n: bcd,
    tag: bcd,
    name: text("n"),
    x: variant("tag", { 12: uint(8) }),
  });
  const name = "A".repeat(10);
  assertFrame(Message, `10 12 ${"41".repeat(10)} 07`, { tag: 12, name, x: 7 }, {
    n: 10,
  });
  const [row] = Message.describe(Message.encode({ tag: 12, name, x: 7 }));
  assertEquals([row!.raw, row!.value], ["00010000", 10]);
});

testBoth("field.custom() makes a recursive layout", (layout) => {
  interface Tree {
    children: readonly Tree[];
  }
  const child = custom({
    read: (reader): Tree => Tree.read(reader),
    write: (writer, tree): void => Tree.write(writer, tree),
  });
  const Tree: Layout<Tree, Tree> = layout({
    n: uint(8),
    children: array(child, "n"),
  });
  const tree = {
    children: [{ children: [] }, { children: [{ children: [] }] }],
  };
  assertEquals(Tree.encode(tree), hex("02 00 01 00"));
  assertEquals(
    Tree.encode(Tree.decode(hex("02 00 01 00"))),
    hex("02 00 01 00"),
  );
  assertFails(
    () => Tree.decode(hex("02 00 01")),
    "children[1]",
    "needs more",
    "incomplete",
  );
  assertEquals(Tree.measure(new Uint8Array(100_000).fill(1)), {
    invalid: true,
  });
});

testBoth(
  "field.custom() is incomplete only for a read past its own input",
  (layout) => {
    const of = (read: Parameters<typeof custom>[0]["read"]) =>
      layout({ a: uint(8), x: custom({ read, write() {} }) });
    assertEquals(
      of((reader) => reader.readUint(16)).measure(hex("ff 00 00"), 8),
      { needs: 3 },
    );
    assertEquals(of((reader) => reader.readBytes(4)).measure(hex("00")), {
      needs: 5,
    });
    assertEquals(of((reader) => reader.position = 32).measure(hex("00")), {
      needs: 4,
    });
    assertEquals(of((reader) => reader.position).decode(hex("ff 00"), 8).x, 8);
    assertEquals(of((reader) => reader.readUint(54)).measure(hex("00")), {
      invalid: true,
    });
    const Other = layout({ a: uint(8) });
    assertEquals(of(() => Other.decode(hex(""))).measure(hex("00")), {
      invalid: true,
    });
    assertFails(
      () => of((reader) => reader.position = 0).decode(hex("00")),
      "x",
      "before it starts",
    );
  },
);

Deno.test("field.map() and field.custom() need their functions", () => {
  assertThrows(
    () => map(uint(8), { decode: Number } as never),
    TypeError,
    "as encode",
  );
  assertThrows(() => custom(undefined as never), TypeError, "as read");
});

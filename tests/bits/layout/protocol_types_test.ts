import { assertEquals, assertThrows } from "@std/assert";
import {
  type Decoded,
  type Field,
  field,
  type Layout,
  layout,
  LayoutError,
  oneOf,
} from "@patchbay/core/bits";
import { hex } from "../_model.ts";

const { array, bytes, optional, sized, text, uint, variant } = field;

Deno.test("A count that also selects is required in the type", () => {
  const Tagged = layout({
    n: uint(8),
    a: bytes("n"),
    b: variant("n", { 0: layout({}) }),
  });
  // @ts-expect-error: `n` chooses the case
  assertThrows(() => Tagged.encode({ a: hex(""), b: {} }), LayoutError);
  const Flagged = layout({
    n: uint(8),
    a: sized(1, optional("n", bytes("n"))),
  });
  // @ts-expect-error: `n` is the flag
  assertThrows(() => Flagged.encode({ a: hex("07") }), LayoutError);
});

Deno.test("A misspelt count, tag or flag does not compile", () => {
  const n = uint(8);
  // @ts-expect-error: no such count
  assertThrows(() => layout({ n, a: bytes("m") }), TypeError);
  assertThrows(
    // @ts-expect-error: no such tag
    () => layout({ n, a: sized("n", variant("m", { 1: n })) }),
    TypeError,
  );
  // @ts-expect-error: no such flag
  assertThrows(() => layout({ n, a: optional("m", n) }), TypeError);
  assertThrows(
    // @ts-expect-error: no such count, in a case
    () => layout({ n, a: variant("n", { 1: array(text("m"), 1) }) }),
    TypeError,
  );
});

Deno.test("A count may be a field that is spread from a Record", () => {
  const header: Record<string, Field> = { n: uint(8) };
  const Bare = layout({ ...header, name: text("n") });
  assertEquals(Bare.decode(hex("01 61")).name, "a");
  const Beside = layout({ ...header, m: uint(8), name: text("n" as string) });
  assertEquals(Beside.decode(hex("01 00 61")).name, "a");
});

Deno.test("A function that is generic in a field or a name can declare a layout", () => {
  const listOf = <Item extends Field, Name extends string>(
    item: Item,
    name: Name,
  ) =>
    layout({
      n: uint(8),
      one: item,
      all: array(item, "n"),
      last: sized(name, item),
    });
  const list = listOf(uint(8), "n").decode(hex("01 07 08 09"));
  assertEquals(list.one + list.all[0]! + list.last, 24);
});

Deno.test("Five variants of ten cases compile, and narrow if they share their tag", () => {
  const [n, s] = [uint(8), text(1)];
  const cases = { 0: n, 1: s, 2: n, 3: n, 4: n, 5: n, 6: n, 7: n, 8: n, 9: n };
  const by = <Tag extends string>(tag: Tag) => variant(tag, cases);
  const Shared = layout({
    t: n,
    a: by("t"),
    b: by("t"),
    c: by("t"),
    d: by("t"),
    e: sized(1, by("t")),
  });
  const shared = Shared.decode(hex("01 6162636465"));
  assertEquals(shared.t === 1 && shared.a.concat(shared.e), "ae");
  const Apart = layout({
    t: n,
    u: n,
    v: n,
    w: n,
    x: n,
    a: by("t"),
    b: by("u"),
    c: by("v"),
    d: by("w"),
    e: by("x"),
  });
  const apart: string | number = Apart.decode(new Uint8Array(10)).e;
  assertEquals(apart, 0);
});

Deno.test("sized(), map(), until and oneOf() infer their types", () => {
  const Message = layout({
    size: uint(8),
    n: uint(8),
    body: sized("size", array(text(1), "n")),
    when: field.map(uint(8), {
      decode: (raw) => new Date(raw),
      encode: (date) => date.getTime(),
    }),
    chain: array(layout({ last: uint(8) }), { until: (item) => item.last > 0 }),
  });
  const Any = oneOf({ message: Message, other: layout({ x: uint(8) }) });
  const value = { body: ["a"], when: new Date(5), chain: [{ last: 1 }] };
  const any: Decoded<typeof Any> = Any.decode(
    Any.encode({ kind: "message", value }),
  );
  assertEquals(any.kind === "message" && any.value.when.getTime(), 5);
  // @ts-expect-error: the value of another kind
  assertThrows(() => Any.encode({ kind: "other", value }), LayoutError);
  const { size, needs, invalid } = (Any as Layout).measure(hex(""));
  assertEquals([size, needs, invalid], [undefined, 1, undefined]);
});

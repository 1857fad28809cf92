import { assertEquals, assertThrows } from "@std/assert";
import {
  bind,
  bindAt,
  bindReturn,
  compose,
  exceptionCatch,
  hide,
  hideReturn,
  retypeReturn,
  Signal,
  trackObject,
} from "@patchbay/core/signals";
import { sameType } from "../_types.ts";

const list = (a: number, b: string, c: boolean) => [a, b, c];

Deno.test("bind() appends its values, and nests", () => {
  const bound = bind(list, "b", true);
  sameType<Parameters<typeof bound>, [number]>();
  assertEquals(bound(1), [1, "b", true]);
  assertEquals(bind(bind(list, false), "x")(2), [2, "x", false]);
  assertEquals(bind(list, 3, "y", true)(), [3, "y", true]);
});

Deno.test("bind() handles optional and rest parameters", () => {
  assertEquals(bind((a: number, b?: string) => [a, b], "b")(1), [1, "b"]);
  assertEquals(bind(Math.max, 5)(1, 2), 5);
});

Deno.test("bind() refuses wrong values", () => {
  // @ts-expect-error: the last parameter is a boolean
  bind(list, "b");
  // @ts-expect-error: too many
  bind(list, 0, 1, "b", true);
  assertThrows(() => bind(1 as never), TypeError, "Cannot use bind");
});

Deno.test("bind() fits no signal whose extra argument would displace a value", () => {
  const bound = bind(list, "b", true);
  const fitting = new Signal<[number], unknown>();
  fitting.connect(hideReturn(bound));
  fitting.connect(bound);
  assertEquals(fitting.emit(1), [1, "b", true]);

  const longer = new Signal<[number, number]>();
  longer.connect(hide(bound));
  // @ts-expect-error: the second number would arrive as the string
  longer.connect(bound);
  // @ts-expect-error: and likewise through each adaptor
  longer.connect(hideReturn(bound));
  // @ts-expect-error: as above
  longer.connect(bindReturn(bound, 1));
  // @ts-expect-error: as above
  longer.connect(retypeReturn(bound, String));
  // @ts-expect-error: as above
  longer.connect(exceptionCatch(bound, String));
  // @ts-expect-error: as above
  longer.connect(trackObject(bound));
  // @ts-expect-error: as above
  longer.connect(compose(String, bound));
  // @ts-expect-error: as above
  longer.connect(bindAt(0, bound, 1));
});

Deno.test("bind() and bindAt() type a value as its parameter would", () => {
  type Mode = "on" | "off";
  const set = (id: number, mode: Mode, at: [number, number], log: Mode[]) =>
    `${id} ${mode} ${at} ${log}`;
  const onId = new Signal<[number], string>();
  onId.connect(bind(set, "on", [1, 2], ["off"]));
  onId.connect(bindAt(1, set, "on", [1, 2], ["off"]));
  onId.connect(bindAt(-1, set, "on", [1, 2], ["off"]));
  assertEquals(onId.emit(7), "7 on 1,2 off");

  const apply = (n: number, format: (n: number) => string) => format(n);
  assertEquals(bind(apply, (n) => n.toFixed(1))(2), "2.0");
  // @ts-expect-error: not a mode
  bind(set, "dim", [1, 2], []);
  // @ts-expect-error: not a pair
  bindAt(2, set, [1]);
});

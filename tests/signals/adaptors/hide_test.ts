import { assertEquals, assertThrows } from "@std/assert";
import { hide, Signal } from "@patchbay/core/signals";
import { sameType } from "../_types.ts";

const pair = (a: number, b: string) => [a, b];

Deno.test("hide() drops the last argument, or the one at a position", () => {
  const middle = hide(pair, 1);
  sameType<Parameters<typeof middle>, [number, unknown, string]>();
  assertEquals(middle(1, null, "b"), [1, "b"]);
  assertEquals(hide(pair, 0)(null, 1, "b"), [1, "b"]);
  assertEquals(hide(pair, 2)(1, "b", null), [1, "b"]);
  assertEquals(hide(pair, -1)(1, "b", null), [1, "b"]);
  assertEquals(hide(hide((...all: number[]) => all))(1, 2, 3, 4), [1, 2]);
});

Deno.test("hide() refuses a wrong position or signal", () => {
  // @ts-expect-error: past the end
  hide(pair, 3);
  // @ts-expect-error: no position
  assertThrows(() => hide(pair, -2), RangeError, "at -2");
  const signal = new Signal<[number, string]>();
  // @ts-expect-error: nothing is left to hide
  signal.connect(hide(pair, 2));
  assertThrows(() => signal.emit(1, "b"), RangeError, "only 2 argument");
});

import { assertEquals, assertThrows } from "@std/assert";
import { bindAt } from "@patchbay/core/signals";
import { sameType } from "../_types.ts";

const list = (a: number, b: string, c: boolean) => [a, b, c];

Deno.test("bindAt() puts its values at the position", () => {
  const bound = bindAt(1, list, "b");
  sameType<Parameters<typeof bound>, [number, boolean]>();
  assertEquals(bound(1, true), [1, "b", true]);
  assertEquals(bindAt(0, list, 1, "b")(true), [1, "b", true]);
  assertEquals(bindAt(2, list, true)(1, "b"), [1, "b", true]);
  assertEquals(bindAt(-1, list, true)(1, "b"), [1, "b", true]);
  assertEquals(bindAt(1, Math.max, 9)(1, 2), 9);
});

Deno.test("bindAt() refuses a wrong position or value", () => {
  // @ts-expect-error: position 0 is a number
  bindAt(0, list, "b");
  // @ts-expect-error: past the end
  const pastEnd = bindAt(3, list, true) as () => unknown;
  assertThrows(pastEnd, RangeError, "only 0 argument");
  // @ts-expect-error: no position
  assertThrows(() => bindAt(-2, list, true), RangeError, "at -2");
  // @ts-expect-error: no position
  assertThrows(() => bindAt(0.5, list, 1), RangeError, "at 0.5");
});

import { assertEquals } from "@std/assert";
import { bindReturn, Signal } from "@patchbay/core/signals";

Deno.test("bindReturn() runs the slot and returns the value", () => {
  const signal = new Signal<[number], boolean>();
  const seen: number[] = [];
  signal.connect(bindReturn((n) => seen.push(n), true));
  assertEquals([signal.emit(4), seen], [true, [4]]);
  // @ts-expect-error: wrong result
  signal.connect(bindReturn(() => {}, "yes"));
});

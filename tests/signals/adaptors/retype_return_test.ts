import { assertEquals } from "@std/assert";
import { retypeReturn, Signal } from "@patchbay/core/signals";

Deno.test("retypeReturn() chains signals that return values", () => {
  const outer = new Signal<[number], number>();
  const inner = new Signal<[number], number>();
  // @ts-expect-error: the inner signal may have no result
  outer.connect(inner.makeSlot()).disconnect();
  outer.connect(retypeReturn(inner.makeSlot(), (result) => result ?? -1));
  assertEquals(outer.emit(2), -1);
  inner.connect((n) => n * 2);
  assertEquals(outer.emit(2), 4);
});

import { assertEquals } from "@std/assert";
import { hideReturn } from "@patchbay/core/signals";
import { sameType } from "../_types.ts";

Deno.test("hideReturn() runs the slot and returns nothing", () => {
  const seen: number[] = [];
  const slot = hideReturn((n: number) => seen.push(n));
  sameType<typeof slot, (n: number) => void>();
  assertEquals([slot(4), seen], [undefined, [4]]);
});

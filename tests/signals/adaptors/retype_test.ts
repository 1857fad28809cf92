import { assertEquals } from "@std/assert";
import { retype } from "@patchbay/core/signals";
import { sameType } from "../_types.ts";

const list = (a: number, b: string, c: boolean) => [a, b, c];

Deno.test("retype() converts each argument that has a converter", () => {
  const slot = retype(list, (text: string) => +text, (n: bigint) => `${n}`);
  sameType<Parameters<typeof slot>, [string, bigint, boolean]>();
  assertEquals(slot("1", 2n, true), [1, "2", true]);
  assertEquals(retype(list, Number)("1", "b", true), [1, "b", true]);
  // @ts-expect-error: the first parameter is a number
  retype(list, String);
});

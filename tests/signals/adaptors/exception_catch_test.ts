import { assertEquals, assertThrows } from "@std/assert";
import { exceptionCatch } from "@patchbay/core/signals";
import { sameType } from "../_types.ts";

Deno.test("exceptionCatch() gives the catcher's result, and nests by rethrowing", () => {
  const parse = exceptionCatch((n: number) => BigInt(n), (error) => {
    throw new TypeError("rethrown", { cause: error });
  });
  assertEquals(parse(1), 1n);
  assertThrows(() => parse(0.5), TypeError, "rethrown");
  const safe = exceptionCatch(parse, (error) => `${error}`);
  sameType<typeof safe, (n: number) => bigint | string>();
  assertEquals(safe(0.5), "TypeError: rethrown");
});

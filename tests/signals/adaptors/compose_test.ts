import { assertEquals } from "@std/assert";
import { compose } from "@patchbay/core/signals";
import { sameType } from "../_types.ts";

const sum = (a: number, b: number) => a + b;
const product = (a: number, b: number) => a * b;

Deno.test("compose() feeds the setter from one getter or two", () => {
  assertEquals(compose(Math.sqrt, product)(2, 8), 4);
  const slot = compose((a: number, b: number) => `${a}/${b}`, sum, product);
  sameType<typeof slot, (a: number, b: number) => string>();
  assertEquals(slot(2, 3), "5/6");
  // @ts-expect-error: the getter gives a number
  compose((text: string) => text, sum);
  // @ts-expect-error: the setter needs two getters
  compose(sum, product);
});

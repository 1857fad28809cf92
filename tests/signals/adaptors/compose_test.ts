import { assertEquals } from "@std/assert";
import { bind, compose } from "@patchbay/core/signals";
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

Deno.test("compose() takes getters of different lengths in either order", () => {
  const negate = (a: number) => -a;
  const slot = compose(sum, negate, product);
  sameType<typeof slot, (a: number, b: number) => number>();
  assertEquals([slot(2, 3), compose(sum, product, negate)(2, 3)], [4, 4]);
  // @ts-expect-error: the second argument would take the bound value's place
  compose(sum, bind(sum, 1), product);
});

import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { Pixbuf } from "@patchbay/core/pixbuf";
import { redPixbuf, reds, rgbaOf } from "../_support.ts";

Deno.test("Pixbuf starts transparent, or shares the memory that it is given", () => {
  assertEquals(reds(new Pixbuf(2, 1)), [null, null]);
  const memory = Uint8Array.of(9, 1, 2, 3, 255);
  const pixbuf = new Pixbuf(1, 1, memory.subarray(1));
  const copy = pixbuf.copy();
  memory[1] = 7;
  assertEquals(pixbuf.data, Uint8ClampedArray.of(7, 2, 3, 255));
  assertEquals(reds(copy), [1]);
});

Deno.test("Pixbuf refuses a bad size before allocating", () => {
  for (const side of [0, -1, 1.5, NaN, 1e6]) {
    assertThrows(() => new Pixbuf(side, side), RangeError, "positive integers");
  }
  assertThrows(
    () => new Pixbuf(2, 1, new Uint8Array(4)),
    RangeError,
    "8 bytes",
  );
});

Deno.test("Pixbuf.crop() copies a rectangle that lies inside", () => {
  const pixbuf = redPixbuf(3, [1, 2, 3, 4, 5, 6, 7, 8, 9]);
  assertEquals(reds(pixbuf.crop(1, 1, 2, 2)), [5, 6, 8, 9]);
  assertThrows(() => pixbuf.crop(2, 0, 2, 1), RangeError);
  assertThrows(() => pixbuf.crop(-1, 0, 1, 1), RangeError);
  assertThrows(() => pixbuf.crop(0.5, 0, 1, 1), RangeError);
  assertThrows(() => pixbuf.crop(0, 0, 0, 1), RangeError);
});

Deno.test("Pixbuf.scale() averages, interpolates or repeats", () => {
  const pixbuf = redPixbuf(2, [0, 100]);
  assertEquals(reds(pixbuf.scale(1, 1)), [50]);
  assertEquals(reds(pixbuf.scale(2, 1)), [0, 100]);
  assertEquals(reds(pixbuf.scale(4, 1)), [0, 25, 75, 100]);
  assertEquals(reds(pixbuf.scale(4, 1, { filter: "nearest" })), [
    0,
    0,
    100,
    100,
  ]);
});

Deno.test("Pixbuf.scale() keeps the colour of transparent pixels out", () => {
  const pixbuf = new Pixbuf(2, 1, Uint8Array.of(200, 0, 0, 254, 0, 255, 0, 0));
  assertEquals([...pixbuf.scale(1, 1).data], [200, 0, 0, 127]);
});

Deno.test("Pixbuf.toImageData() has the same size and bytes", () => {
  const pixbuf = redPixbuf(2, [1, 2]);
  const { width, height, data } = pixbuf.toImageData();
  assertEquals([width, height, [...data]], [2, 1, [...pixbuf.data]]);
});

Deno.test("Pixbuf.toPng() loads back to the same bytes", async () => {
  const data = fc.uint8Array({ minLength: 48, maxLength: 48 });
  const width = fc.constantFrom(1, 3, 4, 12);
  await fc.assert(
    fc.asyncProperty(data, width, async (data, width) => {
      const file = new Pixbuf(width, 12 / width, Uint8Array.from(data)).toPng();
      assertEquals(await rgbaOf(file), [...data]);
    }),
    { seed: 1, numRuns: 30 },
  );
});

import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import {
  PixbufAnimation,
  type PixbufAnimationIter,
  PixbufError,
  PixbufLoader,
} from "@patchbay/core/pixbuf";
import { patched } from "../_bytes.ts";
import { counter, gif } from "../formats/gif/_files.ts";
import { reds } from "../_support.ts";

const YEAR = 365 * 24 * 3600 * 1000;
const DELAYS = [100, 200, 300];
const looping = await PixbufAnimation.fromBytes(counter(DELAYS, 0));
const twice = await PixbufAnimation.fromBytes(counter(DELAYS, 1));

/** Advances, and returns the frame's number and the time left. */
function at(iter: PixbufAnimationIter, time: number): unknown[] {
  iter.advance(time);
  return [reds(iter.pixbuf)[0], iter.delayTime];
}

/** Where frame `count` of a counter starts. */
function frameOffset(count: number): number {
  return counter(Array(count).fill(100), 0).length - 1;
}

Deno.test("PixbufAnimationIter changes frame exactly at each boundary", () => {
  const iter = looping.iter(1000);
  assertEquals(at(iter, 1000), [0, 100]);
  assertFalse(iter.advance(1099.5));
  assertEquals(iter.delayTime, 0.5);
  assert(iter.advance(1100));
  assertEquals(at(iter, 1100), [1, 200]);
  assertFalse(iter.onCurrentlyLoadingFrame);
  assertEquals(at(iter, 1599), [2, 1]);
  assert(iter.onCurrentlyLoadingFrame);
  assertEquals(at(iter, 1600), [0, 100]);
});

Deno.test("PixbufAnimationIter stays on the final frame of the last play", () => {
  const iter = twice.iter(0);
  assertEquals(at(iter, 300), [2, 300]);
  assertEquals(at(iter, 899), [1, 1]);
  assertEquals(at(iter, 900), [2, -1]);
  assertFalse(iter.advance(YEAR));
  assertEquals(at(twice.iter(0), YEAR), [2, -1]);
});

Deno.test("PixbufAnimationIter never moves on a still", async () => {
  const iter = (await PixbufAnimation.fromBytes(counter([50], 0))).iter(0);
  assertEquals(iter.delayTime, -1);
  assertFalse(iter.advance(YEAR));
});

Deno.test("PixbufAnimationIter stands still while the clock is set back", () => {
  const iter = looping.iter(0);
  assertEquals(at(iter, 250), [1, 50]);
  assertFalse(iter.advance(-YEAR));
  assertEquals(at(iter, 50), [1, 50]);
  assertEquals(at(iter, 300), [2, 300]);
  assertThrows(() => iter.advance(NaN), RangeError);
  assertThrows(() => looping.iter(Infinity), RangeError);
});

Deno.test("PixbufAnimationIter jumps years, independently of other iterators", () => {
  const [far, near] = [looping.iter(0), looping.iter(0)];
  assertEquals(at(near, 350), [2, 250]);
  assertEquals(at(far, 100 * YEAR + 150), [1, 150]);
  assertEquals(reds(near.pixbuf), [2]);
  assert(far.advance(Number.MAX_VALUE));
});

Deno.test("PixbufAnimationIter agrees with a list of every frame's end", async () => {
  const delays = fc.array(fc.integer({ min: 2, max: 9 }), { minLength: 2 });
  const steps = fc.array(fc.integer({ min: -50, max: 900 }));
  await fc.assert(
    fc.asyncProperty(delays, fc.nat(4), steps, async (delays, loops, steps) => {
      const file = counter(
        delays.map((delay) => delay * 10),
        loops || undefined,
      );
      const iter = (await PixbufAnimation.fromBytes(file)).iter(0);
      let [end, now, latest] = [0, 0, 0];
      const ends = Array(loops + 1).fill(delays).flat().slice(0, -1)
        .map((delay) => end += delay * 10);
      for (const step of steps) {
        latest = Math.max(latest, now += step);
        const index = ends.findIndex((end) => end > latest);
        const expected = index < 0
          ? [delays.length - 1, -1]
          : [index % delays.length, ends[index]! - latest];
        assertEquals(at(iter, now), expected);
      }
    }),
    { seed: 1 },
  );
});

Deno.test("PixbufAnimationIter clears the canvas for each play", async () => {
  const images = [0, 1].map((x) => ({ indices: [5], area: [x, 0, 1, 1] }));
  const iter = (await PixbufAnimation.fromBytes(gif(2, 1, images, 0))).iter(0);
  iter.advance(100);
  assertEquals(reds(iter.pixbuf), [5, 5]);
  iter.advance(200);
  assertEquals(reds(iter.pixbuf), [5, null]);
});

Deno.test("PixbufAnimationIter waits for a slow download, then skips nothing", async () => {
  const file = counter([100, 100, 100, 100], 0);
  const loader = new PixbufLoader();
  await loader.write(file.subarray(0, frameOffset(0)));
  const iter = loader.animation!.iter(0);
  assertEquals(reds(iter.pixbuf), [null]);
  await loader.write(file.subarray(frameOffset(0), frameOffset(2)));
  assertEquals(at(iter, 1000), [0, 100]);
  assertEquals(at(iter, 5000), [1, 0]);
  assert(iter.onCurrentlyLoadingFrame);
  assertFalse(iter.advance(6000));
  await loader.write(file.subarray(frameOffset(2)));
  assertEquals(at(iter, 9000), [2, 100]);
  assertEquals(at(iter, 9100), [3, 100]);
  assertEquals(at(iter, 9200), [0, 100]);
});

Deno.test("PixbufAnimationIter gives a late frame its whole delay", async () => {
  const file = counter([100, 100, 100], 0);
  const cut = frameOffset(2) - 5;
  const loader = new PixbufLoader();
  await loader.write(file.subarray(0, cut));
  const iter = loader.animation!.iter(0);
  assertEquals(at(iter, 5000), [0, 0]);
  await loader.write(file.subarray(cut));
  assert(iter.advance(6000));
  assertEquals(at(iter, 6000), [1, 100]);
});

Deno.test("PixbufAnimationIter throws for a corrupt frame only", async () => {
  const file = patched(counter([100, 100], 0), frameOffset(2) - 5, 255, 255);
  const iter = (await PixbufAnimation.fromBytes(file)).iter(0);
  assertThrows(() => at(iter, 100), PixbufError);
  assertThrows(() => at(iter, 150), PixbufError);
  assertEquals(at(iter, 200), [0, 100]);
});

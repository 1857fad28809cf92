import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  type Pixbuf,
  PixbufAnimation,
  PixbufLoader,
} from "@patchbay/core/pixbuf";
import { counter } from "../formats/gif/_files.ts";
import { reds } from "../_support.ts";

/** Stops the clock, and moves it on by each timer's delay and `lateness`. */
function steppedClock(lateness = 0): { now: number } & Disposable {
  const real = { setTimeout };
  const clock = {
    now: 0,
    [Symbol.dispose]() {
      Object.assign(globalThis, real);
      Reflect.deleteProperty(performance, "now");
    },
  };
  performance.now = () => clock.now;
  Object.assign(globalThis, {
    setTimeout: (callback: () => void, ms: number) =>
      real.setTimeout.call(undefined, () => {
        clock.now += ms + lateness;
        callback();
      }),
  });
  return clock;
}

async function nextRed(player: AsyncIterator<Pixbuf>): Promise<unknown> {
  const { done, value } = await player.next();
  return done ? "done" : reds(value)[0];
}

Deno.test("PixbufAnimation.play() keeps time at any speed, though timers are late", async () => {
  const animation = await PixbufAnimation.fromBytes(counter([100, 200], 1));
  using clock = steppedClock(7);
  const shown = [];
  for await (const pixbuf of animation.play({ speed: 2 })) {
    shown.push([reds(pixbuf)[0], clock.now]);
  }
  assertEquals(shown, [[0, 0], [1, 57], [0, 157], [1, 207]]);
});

Deno.test("PixbufAnimation.play() drops frames for a slow viewer, but not the last", async () => {
  const animation = await PixbufAnimation.fromBytes(
    counter(Array(5).fill(100)),
  );
  using clock = steppedClock();
  const shown = [];
  for await (const pixbuf of animation.play()) {
    shown.push(...reds(pixbuf));
    clock.now += 250;
  }
  assertEquals(shown, [0, 2, 4]);
});

Deno.test("PixbufAnimation.play() throws the reason for an abort", async () => {
  const animation = await PixbufAnimation.fromBytes(counter([600_000, 50], 0));
  const stop = new AbortController();
  const player = animation.play(stop)[Symbol.asyncIterator]();
  assertEquals(await nextRed(player), 0);
  const waiting = player.next();
  setTimeout(() => stop.abort(new Error("enough")));
  await assertRejects(() => waiting, Error, "enough");
  assertThrows(() => animation.play({ speed: 0 }), RangeError);
});

Deno.test("PixbufAnimation.play() wakes for frames that arrive, and for the end", async () => {
  const file = counter([20, 20]);
  const [start, middle] = [counter([]).length - 1, counter([20]).length - 1];
  const loader = new PixbufLoader();
  await loader.write(file.subarray(0, start));
  const player = loader.animation!.play()[Symbol.asyncIterator]();
  const pieces = [[start, middle], [middle, -1], [-1, Infinity]];
  const shown = [];
  for (const [from, to] of pieces) {
    const next = nextRed(player);
    setTimeout(() => loader.write(file.subarray(from, to)));
    shown.push(await next);
  }
  assertEquals(shown, [0, 1, "done"]);
});

import { assertEquals } from "@std/assert";
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import { seeded } from "../../../_support.ts";
import { bytes, patched, u16le } from "../../_bytes.ts";
import { counter, gif } from "./_files.ts";
import { assertRefused, redFrames } from "../../_support.ts";

/** Where the first block starts, after the header and 256 colours. */
const BODY = 13 + 768;

Deno.test("GIF decodes noise and runs, across full and cleared tables", async () => {
  const random = seeded(1);
  for (const colors of [1, 2, 5, 256]) {
    for (const deferClear of [false, true]) {
      const indices = Array.from({ length: 203 * 150 }, () => random(colors));
      const file = gif(203, 150, [{ indices, deferClear }]);
      assertEquals(await redFrames(file), [indices]);
    }
  }
});

Deno.test("GIF puts interlaced rows in their places, at every height", async () => {
  for (let height = 1; height <= 17; height++) {
    const indices = Array.from({ length: 2 * height }, (_, i) => i);
    const file = gif(2, height, [{ indices, interlaced: true }]);
    assertEquals(await redFrames(file), [indices]);
  }
});

Deno.test("GIF disposal keeps, clears to transparent or restores", async () => {
  const after = { 0: 9, 1: 9, 2: null, 3: 2, 4: 2, 7: 9 };
  for (const [disposal, middle] of Object.entries(after)) {
    const file = gif(3, 1, [
      { indices: [1, 2, 3] },
      { indices: [9], area: [1, 0, 1, 1], disposal: Number(disposal) },
      { indices: [8], area: [0, 0, 1, 1] },
    ]);
    assertEquals(await redFrames(file), [[1, 2, 3], [1, 9, 3], [8, middle, 3]]);
  }
});

Deno.test("GIF restores a first frame to transparent", async () => {
  const file = gif(2, 1, [
    { indices: [1, 2], disposal: 3 },
    { indices: [5], area: [0, 0, 1, 1] },
  ]);
  assertEquals(await redFrames(file), [[1, 2], [5, null]]);
});

Deno.test("GIF lets earlier frames show through the transparent index", async () => {
  const file = gif(10, 1, [
    { indices: Array(10).fill(1) },
    { indices: [200, 200, 200, 200, 2, 200, 3, 200, 200, 4], transparent: 200 },
  ]);
  assertEquals((await redFrames(file))[1], [1, 1, 1, 1, 2, 1, 3, 1, 1, 4]);
});

Deno.test("GIF uses a local table for one image, and black beyond its end", async () => {
  const file = gif(2, 1, [
    { indices: [1, 9], colors: [50, 0, 0, 60, 0, 0] },
    { indices: [1, 9] },
  ]);
  assertEquals(await redFrames(file), [[60, 0], [1, 9]]);
});

Deno.test("GIF clips an image to the canvas", async () => {
  const file = gif(2, 2, [
    { indices: [1, 2, 3, 4], area: [1, 1, 2, 2], disposal: 2 },
    { indices: [5], area: [7, 7, 1, 1], disposal: 3 },
    { indices: [6, 7, 8], area: [0, 0, 3, 1] },
  ]);
  const blank = [null, null, null, null];
  const frames = [[null, null, null, 1], blank, [6, 7, null, null]];
  assertEquals(await redFrames(file), frames);
});

Deno.test("GIF leaves missing pixels undrawn and ignores extra ones", async () => {
  assertEquals(await redFrames(gif(2, 1, [{ indices: [1] }])), [[1, null]]);
  assertEquals(await redFrames(gif(2, 1, [{ indices: [1, 2, 3] }])), [[1, 2]]);
});

Deno.test("GIF with no image, or an empty one, is one transparent frame", async () => {
  const empty = gif(1, 1, []);
  const bare = bytes(empty.subarray(0, -1), 0x2c, new Uint8Array(9), 0x3b);
  const withData = gif(1, 1, [{ indices: [], area: [0, 0, 0, 0] }]);
  for (const file of [empty, bare, withData]) {
    assertEquals(await redFrames(file), [[null]]);
  }
});

Deno.test("GIF loop counts give plays as in browsers", async () => {
  const plays = async (file: Uint8Array) =>
    (await PixbufAnimation.fromBytes(file)).plays;
  assertEquals(await plays(counter([50, 50])), 1);
  assertEquals(await plays(counter([50, 50], 0)), Infinity);
  assertEquals(await plays(counter([50, 50], 2)), 3);
  assertEquals(await plays(counter([50], 0)), 1);
});

Deno.test("GIF delays of 10 ms or less, or none, play as 100 ms", async () => {
  const images = [0, 1, 2, undefined].map((delay) => ({ indices: [0], delay }));
  const animation = await PixbufAnimation.fromBytes(gif(1, 1, images));
  assertEquals(
    Array.from(animation.frames(), (frame) => [frame.storedDelay, frame.delay]),
    [[0, 100], [10, 100], [20, 20], [null, 100]],
  );
});

Deno.test("GIF gives a graphic control to the next graphic block only", async () => {
  const file = gif(1, 1, [{ indices: [5], transparent: 5 }]);
  const insert = (...block: number[]) =>
    bytes(file.subarray(0, BODY + 8), block, file.subarray(BODY + 8));
  assertEquals(await redFrames(insert(0x21, 0xfe, 1, 65, 0)), [[null]]);
  assertEquals(await redFrames(insert(0x21, 0x01, 1, 65, 0)), [[5]]);
});

Deno.test("GIF loads without its trailer, but not with less", async () => {
  const file = counter([50, 50]).subarray(0, -1);
  assertEquals(await redFrames(file), [[0], [1]]);
  await assertRefused(file.subarray(0, -1), "incomplete");
  await assertRefused(bytes(file, 0x21, 0xf9, 4, 0, 0, 0, 0, 0), "incomplete");
});

Deno.test("GIF refuses bad headers, blocks and codes", async () => {
  const file = gif(2, 1, [{ indices: [1, 2] }]);
  await assertRefused(patched(file, 4, "8"), "unsupported", "version");
  await assertRefused(patched(file, 6, 0), "corrupt", "0x1");
  await assertRefused(patched(file, BODY, 0x55), "corrupt", `byte ${BODY}`);
  await assertRefused(patched(file, BODY + 10, 12), "corrupt", "code size");
  await assertRefused(
    patched(file, BODY + 12, 255, 255),
    "corrupt",
    "LZW code",
  );
  const huge = patched(file, BODY + 5, u16le(65535), u16le(65535));
  await assertRefused(huge, "too-large", "maxPixels");
});

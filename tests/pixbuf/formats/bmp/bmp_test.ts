import { assertEquals } from "@std/assert";
import { bmp } from "./_files.ts";
import { bytes, patched, u16le, u32le } from "../../_bytes.ts";
import { assertRefused, redFrames, rgbaOf } from "../../_support.ts";

const DOT = { width: 1, height: 1 };
const reds = [10, 20, 30, 40];

Deno.test("BMP reads every header version, bottom row first", async () => {
  for (const headerSize of [12, 40, 52, 56, 64, 108, 124]) {
    const file = bmp(
      { width: 1, height: 2, depth: 8, headerSize, reds },
      [1, 0, 0, 0],
      [3, 0, 0, 0],
    );
    assertEquals(await redFrames(file), [[40, 20]]);
  }
});

Deno.test("BMP with a negative height has its top row first", async () => {
  const file = bmp({ width: 1, height: -2, depth: 24 }, 1, 2, 3, 0, 4, 5, 6, 0);
  assertEquals(await rgbaOf(file), [3, 2, 1, 255, 6, 5, 4, 255]);
});

Deno.test("BMP unpacks 1, 2 and 4 bits a pixel", async () => {
  for (const [depth, byte] of [[1, 0x80], [2, 0x40], [4, 0x10]] as const) {
    const file = bmp({ width: 2, height: 1, depth, reds }, byte, 0, 0, 0);
    assertEquals(await redFrames(file), [[20, 10]]);
  }
});

Deno.test("BMP scales bit fields to the nearest byte", async () => {
  const rgb555 = bmp({ ...DOT, depth: 16 }, u16le(0b1_11111_00011_00000), 0, 0);
  assertEquals(await rgbaOf(rgb555), [255, 25, 0, 255]);
  const masks = [0xf800, 0x7e0, 0x1f];
  const rgb565 = bmp(
    { ...DOT, depth: 16, compression: 3, masks },
    u32le(0x3e3),
  );
  assertEquals(await rgbaOf(rgb565), [0, 125, 25, 255]);
});

Deno.test("BMP has alpha with bit fields, and never with BI_RGB", async () => {
  const masks = [0xff, 0xff00, 0xff0000, 0xff000000];
  const pixel = (compression: number, headerSize: number) =>
    rgbaOf(
      bmp({ ...DOT, depth: 32, compression, headerSize, masks }, 1, 2, 3, 4),
    );
  assertEquals(await pixel(3, 124), [1, 2, 3, 4]);
  assertEquals(await pixel(6, 40), [1, 2, 3, 4]);
  assertEquals(await pixel(0, 124), [3, 2, 1, 255]);
});

Deno.test("BMP run lengths repeat, copy, skip and stop at the edge", async () => {
  const layout = { width: 4, height: 2, reds };
  const [nextLine, skipOne, end] = [[0, 0], [0, 2, 1, 0], [0, 1]];
  const rle8 = bmp(
    { ...layout, depth: 8, compression: 1 },
    [9, 1, nextLine, skipOne, 0, 3, 0, 2, 3, 0, end],
  );
  assertEquals(await redFrames(rle8), [[null, 10, 30, 40, 20, 20, 20, 20]]);
  const rle4 = bmp(
    { ...layout, depth: 4, compression: 2 },
    [3, 0x12, nextLine, 0, 3, 0x32, 0x10, end],
  );
  assertEquals(await redFrames(rle4), [[40, 30, 20, null, 20, 30, 20, null]]);
});

Deno.test("BMP refuses what it cannot read", async () => {
  const file = bmp({ ...DOT, depth: 24 }, 1, 2, 3, 0);
  await assertRefused(patched(file, 30, 4), "unsupported", "compression 4");
  await assertRefused(patched(file, 14, 41), "unsupported", "41 bytes");
  await assertRefused(patched(file, 28, 7), "corrupt", "7-bit");
  await assertRefused(patched(file, 18, u32le(-1)), "corrupt", "-1x1");
  await assertRefused(patched(file, 10, 20), "corrupt", "inside its header");
  await assertRefused(
    bytes("BMW makes cars and motorcycles"),
    "unknown-format",
  );
});

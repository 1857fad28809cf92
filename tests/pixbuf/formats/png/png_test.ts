import { assertEquals } from "@std/assert";
import { deflateSync } from "node:zlib";
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import { seeded } from "../../../_support.ts";
import { type Parts, patched, u16be, u32be } from "../../_bytes.ts";
import {
  apng,
  type ApngFrame,
  chunk,
  frameControl,
  frameData,
  imageData,
  png,
} from "./_files.ts";
import { assertRefused, pictures, redFrames, rgbaOf } from "../../_support.ts";

const COLOR_TYPES = [
  { colorType: 0, channels: 1, depths: [1, 2, 4, 8, 16] },
  { colorType: 2, channels: 3, depths: [8, 16] },
  { colorType: 3, channels: 1, depths: [1, 2, 4, 8] },
  { colorType: 4, channels: 2, depths: [8, 16] },
  { colorType: 6, channels: 4, depths: [8, 16] },
];
const PALETTE = Array.from({ length: 256 }, (_, i) => [i, 255 - i, i >> 1]);
const DOT = { width: 1, height: 1 };
const dot = (red: number): ApngFrame => (
  { area: [0, 0, 1, 1], rgba: [red, 0, 0, 255] }
);
const IDAT = chunk("IDAT", frameData(dot(1)));

function expectedPixel(colorType: number, depth: number, samples: number[]) {
  if (colorType === 3) return [...PALETTE[samples[0]!]!, 255];
  const values = samples.map((sample) =>
    depth === 16 ? sample >> 8 : sample * 255 / (2 ** depth - 1)
  );
  const alpha = colorType >= 4 ? values.pop()! : 255;
  return [values[0]!, values.at(colorType & 2 ? 1 : 0)!, values.at(-1)!, alpha];
}

Deno.test("PNG decodes every colour type, depth, filter and interlace", async () => {
  const random = seeded(1);
  for (const { colorType, channels, depths } of COLOR_TYPES) {
    for (const depth of depths) {
      for (let run = 0; run < 20; run++) {
        const [width, height] = [1 + random(12), 1 + random(12)];
        const layout = { width, height, depth, colorType, interlaced: run > 9 };
        const pixels = Array.from(
          { length: width * height },
          () => Array.from({ length: channels }, () => random(2 ** depth)),
        );
        const file = png(
          layout,
          colorType === 3 ? chunk("PLTE", PALETTE.slice(0, 2 ** depth)) : [],
          chunk("IDAT", imageData(layout, pixels.flat(), run)),
        );
        assertEquals(
          await rgbaOf(file),
          pixels.flatMap((pixel) => expectedPixel(colorType, depth, pixel)),
          JSON.stringify(layout),
        );
      }
    }
  }
});

Deno.test("PNG takes tRNS as a whole sample, masked to the depth", async () => {
  const keyed = async (
    [colorType, depth]: number[],
    key: number[],
    samples: number[],
  ) => {
    const layout = { width: 2, height: 1, colorType, depth };
    const data = chunk("IDAT", imageData(layout, samples));
    return (await redFrames(png(layout, chunk("tRNS", key.map(u16be)), data)))[
      0
    ];
  };
  assertEquals(await keyed([0, 2], [0xff01], [1, 2]), [null, 170]);
  assertEquals(await keyed([0, 16], [0x102], [0x102, 0x103]), [null, 1]);
  assertEquals(await keyed([2, 8], [1, 2, 3], [1, 2, 4, 1, 2, 3]), [1, null]);
});

Deno.test("PNG palettes take alpha from tRNS, and are black beyond their end", async () => {
  const layout = { width: 3, height: 1, colorType: 3 };
  const data = chunk("IDAT", imageData(layout, [0, 1, 2]));
  const file = png(
    layout,
    chunk("PLTE", 1, 2, 3, 4, 5, 6),
    chunk("tRNS", 9),
    data,
  );
  assertEquals(await rgbaOf(file), [1, 2, 3, 9, 4, 5, 6, 255, 0, 0, 0, 255]);
});

Deno.test("PNG joins split data, and passes over damaged ancillary chunks", async () => {
  const parts = Array.from(frameData(dot(7)), (byte) => chunk("IDAT", byte));
  const text = patched(chunk("tEXt", "a\0b"), -1, 0);
  assertEquals(await redFrames(png(DOT, chunk("IDAT"), text, parts)), [[7]]);
});

Deno.test("PNG refuses a bad structure", async () => {
  const refused = (includes: string, ...chunks: Parts[]) =>
    assertRefused(png(DOT, chunks), "corrupt", includes);
  const rows = (...data: number[]) =>
    chunk("IDAT", deflateSync(Uint8Array.from(data)));
  await refused("no IDAT");
  await refused("CRC", patched(IDAT, -4, "oops"));
  await refused("no chunk starts", chunk("\x1b[2J"));
  await refused("one IHDR", chunk("IHDR", new Uint8Array(13)));
  await refused("damaged", chunk("IDAT", "not zlib"));
  await refused("too little data", rows(0, 1));
  await refused("unknown filter", rows(5, 1, 2, 3, 4));
  await assertRefused(
    png({ ...DOT, colorType: 3 }, IDAT),
    "corrupt",
    "palette",
  );
  await assertRefused(png({ ...DOT, depth: 4 }, IDAT), "corrupt", "4-bit");
  await assertRefused(png(DOT, chunk("NEWS"), IDAT), "unsupported", "NEWS");
});

Deno.test("PNG allows a few bytes after the last row, but not a flood", async () => {
  const padded = (layout: typeof DOT, size: number) =>
    png(layout, chunk("IDAT", deflateSync(new Uint8Array(size))));
  assertEquals(await redFrames(padded(DOT, 100)), [[null]]);
  await assertRefused(padded(DOT, 100_000), "corrupt", "inflates far past");
});

Deno.test("APNG blends or replaces, rounding to nearest", async () => {
  const base = { area: [0, 0, 1, 1], rgba: [200, 0, 0, 128] };
  const top = { area: [0, 0, 1, 1], rgba: [0, 100, 0, 128] };
  const last = async (
    blendOp: number,
  ) => [...(await pictures(apng([base, { ...top, blendOp }])))[1]!.data];
  assertEquals(await last(0), [0, 100, 0, 128]);
  assertEquals(await last(1), [66, 67, 0, 192]);
});

Deno.test("APNG disposes of a frame's region only", async () => {
  for (const [disposeOp, right] of [9, null, 2].entries()) {
    const file = apng([
      { area: [0, 0, 2, 1], rgba: [1, 0, 0, 255, 2, 0, 0, 255] },
      { ...dot(9), area: [1, 0, 1, 1], disposeOp },
      dot(8),
    ]);
    assertEquals(await redFrames(file), [[1, 2], [1, 9], [8, right]]);
  }
});

Deno.test("APNG stores plays, and delays as fractions", async () => {
  const delays: [number, number][] = [[1, 4], [7, 0], [0, 1]];
  const frames = delays.map((delay) => ({ ...dot(1), delay }));
  const animation = await PixbufAnimation.fromBytes(apng(frames, 2));
  assertEquals(animation.plays, 2);
  assertEquals(Array.from(animation.frames(), (f) => f.delay), [250, 70, 100]);
  assertEquals((await PixbufAnimation.fromBytes(apng(frames))).plays, Infinity);
});

const count = (frames: number) => chunk("acTL", u32be(frames), u32be(0));
const control = (sequence: number) => frameControl(sequence, dot(0));
const data = (sequence: number) =>
  chunk("fdAT", u32be(sequence), frameData(dot(2)));

Deno.test("APNG leaves out a default image that has no fcTL", async () => {
  const file = png(DOT, count(1), IDAT, control(0), data(1));
  assertEquals(await redFrames(file), [[2]]);
});

Deno.test("APNG without an acTL before IDAT is a still", async () => {
  const file = png(DOT, IDAT, count(1), control(0), data(1));
  assertEquals(await redFrames(file), [[1]]);
});

Deno.test("APNG refuses a bad sequence, frame count or region", async () => {
  const outside = frameControl(0, { ...dot(0), area: [1, 0, 1, 1] });
  const cases: [string, ...Parts[]][] = [
    ["should be 0", count(1), IDAT, control(1), data(2)],
    ["should be 1", count(1), IDAT, control(0), data(2)],
    ["does not follow", count(2), control(0), IDAT, data(1)],
    ["no data", count(2), IDAT, control(0), control(1), data(2)],
    ["count is 0", count(0), IDAT],
    ["the 2 frames", count(2), control(0), IDAT],
    ["the 1 frames", count(1), control(0), IDAT, control(1), data(2)],
    ["off the canvas", count(1), IDAT, outside, data(1)],
  ];
  for (const [includes, ...chunks] of cases) {
    await assertRefused(png(DOT, chunks), "corrupt", includes);
  }
});

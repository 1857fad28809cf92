import { assertAlmostEquals, assertEquals } from "@std/assert";
import { Pixbuf, PixbufAnimation } from "@patchbay/core/pixbuf";
import { runScript } from "../../_support.ts";
import { bytes, patched, u16be, u24le } from "../_bytes.ts";
import {
  animatedWebp,
  cmykJpeg,
  exif,
  extendedWebp,
  jpeg,
  jpegSegment,
  riffChunk,
  webp,
  webpChunks,
  withExif,
} from "./_codec_files.ts";
import {
  assertRefused,
  pictures,
  redFrames,
  redPixbuf,
  reds,
  rgbaOf,
} from "../_support.ts";

/** Six tiles, three across, whose greys are 40 times their numbers. */
const TILES = new Pixbuf(
  3,
  2,
  new Uint8Array(24).map((_, i) => i % 4 === 3 ? 255 : 40 + 40 * (i >> 2)),
).scale(48, 32, { filter: "nearest" });

/** The tiles as they are seen under each EXIF orientation. */
const TURNED = ["123 456", "321 654", "654 321", "456 123"]
  .concat(["14 25 36", "41 52 63", "63 52 41", "36 25 14"]);

function tilesOf(pixbuf: Pixbuf): string {
  const across = pixbuf.width / 16;
  const numbers = reds(pixbuf.scale(across, pixbuf.height / 16))
    .map((red) => Math.round(red! / 40)).join("");
  return numbers.match(new RegExp(`.{${across}}`, "g"))!.join(" ");
}

function markerAt(file: Uint8Array, marker: number): number {
  return file.findIndex((byte, i) => byte === 0xff && file[i + 1] === marker);
}

const baseline = await jpeg(TILES);
const lossless = await webp(TILES);
/** Files whose structure is sound, so that only the codec can refuse them. */
const badJpeg = patched(baseline, markerAt(baseline, 0xdb) + 4, 0x0f);
const hollowJpeg = bytes(
  baseline.subarray(0, markerAt(baseline, 0xda) + 16),
  [0xff, 0xd9],
);
const badWebp = patched(lossless, 25, Array(8).fill(0xff));

Deno.test("JPEG decodes baseline and progressive files", async () => {
  for (const file of [baseline, await jpeg(TILES, true)]) {
    assertEquals((await pictures(file)).map(tilesOf), ["123 456"]);
  }
});

Deno.test("JPEG converts CMYK", async () => {
  const pixel = await rgbaOf(cmykJpeg([255, 0, 155, 51]));
  [0, 204, 80, 255].forEach((value, i) =>
    assertAlmostEquals(pixel[i]!, value, 1)
  );
});

Deno.test("JPEG does not guess at CMYK that lacks Adobe's marker", async () => {
  await assertRefused(
    patched(cmykJpeg([0, 0, 0, 0]), 6, "Other"),
    "unsupported",
  );
});

Deno.test("JPEG and WebP are turned by their EXIF orientation, unless told not to", async () => {
  for (const [index, expected] of TURNED.entries()) {
    const data = exif(index + 1, index % 2 === 0);
    const chunks = [await webpChunks(TILES), riffChunk("EXIF", data)];
    for (
      const file of [withExif(baseline, data), extendedWebp(8, 48, 32, chunks)]
    ) {
      assertEquals((await pictures(file)).map(tilesOf), [expected]);
      const stored = await pictures(file, 64, { imageOrientation: "none" });
      assertEquals(stored.map(tilesOf), ["123 456"]);
    }
  }
});

Deno.test("JPEG ignores damaged EXIF, and the end of a thumbnail in it", async () => {
  for (const data of [exif(9), exif(6).subarray(0, 15), baseline]) {
    const frames = await pictures(withExif(baseline, data));
    assertEquals(frames.map(tilesOf), ["123 456"]);
  }
});

Deno.test("JPEG is checked before the codec gets it", async () => {
  const frame = markerAt(baseline, 0xc0);
  const sized = (side: number) =>
    patched(baseline, frame + 5, u16be(side), u16be(side));
  await assertRefused(sized(65535), "too-large");
  await assertRefused(sized(11000), "corrupt", "too little data");
  await assertRefused(patched(baseline, frame + 1, 0xc9), "unsupported");
  await assertRefused(patched(baseline, frame + 4, 12), "unsupported");
  const scans = Array(300).fill(jpegSegment(0xda, 1, 1, 0, 0, 63, 0));
  const endless = bytes(baseline.subarray(0, -2), scans, 0xff, 0xd9);
  await assertRefused(endless, "too-large", "scans");
});

Deno.test("WebP decodes lossless and lossy pictures with their alpha", async () => {
  const source = TILES.copy();
  for (let i = 3; i < source.data.length; i += 4) source.data[i] = 100 + i % 97;
  assertEquals(await rgbaOf(await webp(source)), [...source.data]);
  const [lossy] = await pictures(await webp(source, false));
  const alphas = ({ data }: Pixbuf) => data.filter((_, i) => i % 4 === 3);
  assertEquals(tilesOf(lossy!), "123 456");
  assertEquals(alphas(lossy!), alphas(source));
});

Deno.test("WebP frames are placed, blended and disposed of", async () => {
  const half = new Pixbuf(2, 1, Uint8Array.of(0, 0, 0, 0, 9, 0, 0, 255));
  const file = await animatedWebp(4, 1, [
    { pixbuf: redPixbuf(4, [1, 2, 3, 4]), delay: 0 },
    { pixbuf: half, x: 2, flags: 1, delay: 70_000 },
    { pixbuf: half, flags: 2 },
  ], 3);
  const frames = [[1, 2, 3, 4], [1, 2, 3, 9], [null, 9, null, null]];
  assertEquals(await redFrames(file), frames);
  const animation = await PixbufAnimation.fromBytes(file);
  assertEquals(animation.plays, 3);
  assertEquals(Array.from(animation.frames(), (f) => f.delay), [
    100,
    70_000,
    50,
  ]);
});

Deno.test("WebP is checked before the codec gets it", async () => {
  const chunks = await webpChunks(TILES);
  await assertRefused(extendedWebp(0, 1, 1, chunks), "corrupt", "not the size");
  await assertRefused(extendedWebp(0, 48, 32), "corrupt", "no picture");
  await assertRefused(
    patched(lossless, 16, u24le(9999)),
    "corrupt",
    "runs past",
  );
  const outside = await animatedWebp(48, 32, [{ pixbuf: TILES, x: 2 }]);
  await assertRefused(outside, "corrupt", "off the canvas");
});

Deno.test("The codecs need no permission, and fail without a trace", async () => {
  const files = [badJpeg, baseline, hollowJpeg, badWebp, lossless]
    .concat(cmykJpeg([0, 0, 0, 0]));
  const outcome = await runScript(`
    import { PixbufAnimation } from "@patchbay/core/pixbuf";
    for (const file of ${JSON.stringify(files.map((file) => [...file]))}) {
      const animation = await PixbufAnimation.fromBytes(Uint8Array.from(file));
      try {
        console.log(animation.staticImage.width);
      } catch (error) {
        console.log(error.code);
      }
    }
    console.log(globalThis.location);
  `);
  const stdout = "corrupt\n48\ncorrupt\ncorrupt\n48\n8\nundefined\n";
  assertEquals(outcome, { code: 0, stdout, stderr: "" });
});

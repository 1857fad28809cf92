import { Pixbuf } from "@patchbay/core/pixbuf";
import { seeded } from "../../_support.ts";
import { bmp } from "./bmp/_files.ts";
import {
  animatedWebp,
  cmykJpeg,
  exif,
  jpeg,
  webp,
  withExif,
} from "./_codec_files.ts";
import { gif } from "./gif/_files.ts";
import { apng, chunk, imageData, png } from "./png/_files.ts";

const random = seeded(7);
const noise = (length: number, bound = 256) =>
  Array.from({ length }, () => random(bound));
const picture = (side: number) =>
  new Pixbuf(side, side, Uint8Array.from(noise(side * side * 4)));
const indexed = {
  width: 8,
  height: 8,
  depth: 2,
  colorType: 3,
  interlaced: true,
};

/** A small 8x8 file of each kind. */
export const SAMPLES: Record<string, Uint8Array<ArrayBuffer>> = {
  gif: gif(8, 8, [
    { indices: noise(64, 4), interlaced: true, delay: 5 },
    { indices: noise(16, 2), area: [2, 2, 4, 4], transparent: 1, disposal: 3 },
    { indices: noise(64, 2), colors: noise(6), disposal: 2 },
  ], 0),
  png: picture(8).toPng(),
  indexedPng: png(
    indexed,
    chunk("PLTE", noise(12)),
    chunk("tRNS", noise(2)),
    chunk("IDAT", imageData(indexed, noise(64, 4))),
  ),
  apng: apng([
    { area: [0, 0, 8, 8], rgba: noise(256) },
    { area: [1, 1, 4, 4], rgba: noise(64), blendOp: 1, disposeOp: 2 },
    { area: [4, 4, 4, 4], rgba: noise(64), blendOp: 1 },
  ]),
  bmp: bmp({ width: 8, height: 8, depth: 16 }, noise(128)),
  rleBmp: bmp(
    { width: 8, height: 8, depth: 4, compression: 2, reds: noise(16) },
    [8, 0x12, 0, 0, 0, 2, 1, 3, 0, 4, 0x34, 0x56, 0, 1],
  ),
  jpeg: withExif(await jpeg(picture(8), true), exif(6)),
  cmykJpeg: cmykJpeg([10, 20, 30, 40]),
  webp: await webp(picture(8), false),
  animatedWebp: await animatedWebp(8, 8, [
    { pixbuf: picture(8), lossless: false },
    { pixbuf: picture(4), x: 2, flags: 1 },
  ]),
};

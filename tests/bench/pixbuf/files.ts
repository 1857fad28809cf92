/** The benchmark's images: a corpus's, or ones of the same kind made here. */
import { join } from "node:path";
import { exists, seeded } from "../../_support.ts";
import { gif, type GifImage } from "../../pixbuf/formats/gif/_files.ts";
import { peer } from "../_harness.ts";

export interface BenchFile {
  name: string;
  bytes: Uint8Array;
}

export type BenchFiles = Record<
  "longGif" | "photoGif" | "png" | "jpeg" | "lossyWebp" | "losslessWebp",
  BenchFile
>;

/** Takes the corpus, its images/ folder, or the bench/ folder in that. */
export function corpusFiles(corpus: string): BenchFiles {
  const folder = ["images/bench", "bench"].map((path) => join(corpus, path))
    .find(exists) ?? corpus;
  const read = (name: string) => (
    { name, bytes: Deno.readFileSync(join(folder, name)) }
  );
  return {
    longGif: read("gifplayer-muybridge.gif"),
    photoGif: read("harvesters-pan.gif"),
    png: read("harvesters.png"),
    jpeg: read("harvesters.jpeg"),
    lossyWebp: read("harvesters.lossy.webp"),
    losslessWebp: read("harvesters.lossless.webp"),
  };
}

export async function madeFiles(): Promise<BenchFiles> {
  const raw = { width: 1165, height: 859, channels: 3 };
  const photo = grain(raw.width * raw.channels, raw.height, 1);
  const encode = async (name: string, format: string, options: object) => ({
    name,
    bytes: await peer("sharp")(photo, { raw })[format](options).toBuffer(),
  });
  const pan = Array.from({ length: 24 }, (_, i) => (
    { indices: grain(400, 280, i), delay: 4 }
  ));
  const patches = Array.from({ length: 380 }, (_, i) => (
    { indices: grain(48, 40, i), area: [i, i % 250, 48, 40], delay: 4 }
  ));
  return {
    longGif: { name: "patches.gif", bytes: gif(472, 298, patches, 0) },
    photoGif: { name: "grain.gif", bytes: gif(400, 280, pan, 0) },
    png: await encode("grain.png", "png", { adaptiveFiltering: true }),
    jpeg: await encode("grain.jpeg", "jpeg", { quality: 90 }),
    lossyWebp: await encode("grain.lossy.webp", "webp", {}),
    losslessWebp: await encode("grain.lossless.webp", "webp", {
      lossless: true,
    }),
  };
}

/** Whole-canvas frames that are nine tenths transparent, in runs. */
export function transparentGif(): BenchFile {
  const random = seeded(1);
  const images = Array.from({ length: 60 }, (_, i): GifImage => {
    const indices = grain(480, 360, i);
    for (let at = 0; at < indices.length; at += random(16)) {
      indices.fill(0, at, at += random(144));
    }
    return { indices, transparent: 0, delay: 4 };
  });
  return { name: "transparent.gif", bytes: gif(480, 360, images, 0) };
}

/** A GIF with all that follows its global colour table repeated. */
export function repeatedGif(bytes: Uint8Array, times: number): Blob {
  const start = 13 + (bytes[10]! & 0x80 ? 3 * (2 << (bytes[10]! & 7)) : 0);
  const body = Array(times).fill(bytes.slice(start, -1));
  return new Blob([bytes.slice(0, start), ...body, bytes.slice(-1)]);
}

/** Slow waves with noise on them, which compress about as a photograph does. */
function grain(width: number, height: number, seed: number): Uint8Array {
  const random = seeded(seed);
  return new Uint8Array(width * height).map((_, i) => {
    const wave = Math.sin(i % width / 90 + seed) * Math.cos(i / width / 40);
    return 120 + 100 * wave + random(12);
  });
}

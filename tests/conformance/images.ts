/** Checks every image of the corpus against its manifest, however it is split. */
import { deepStrictEqual as same, ok } from "node:assert";
import { createHash } from "node:crypto";
import { join } from "node:path";
import {
  type Pixbuf,
  type PixbufAnimation,
  PixbufError,
  PixbufLoader,
} from "@patchbay/core/pixbuf";
import type { Tally } from "./_tally.ts";

export interface Entry {
  file: string;
  error?: boolean;
  width: number;
  height: number;
  plays?: number | null;
  frames: {
    sha256?: string;
    mean?: number[] | number[][];
    delay?: number | null;
  }[];
}

export const PIECE_SIZES = [Infinity, 1024, 7, 1];
const GRID = 4;
const MEAN_TOLERANCE = 2;

export async function check(folder: string, tally: Tally): Promise<void> {
  const manifest = await Deno.readTextFile(join(folder, "manifest.json"));
  for (const entry of JSON.parse(manifest) as Entry[]) {
    await tally.check(entry.file, async () => {
      const bytes = await Deno.readFile(join(folder, entry.file));
      for (const size of PIECE_SIZES) {
        await checkFile(entry, bytes, size).catch((cause) => {
          throw new Error(`in pieces of ${size}: ${cause.message}`, { cause });
        });
      }
    });
  }
}

async function checkFile(
  entry: Entry,
  bytes: Uint8Array,
  size: number,
): Promise<void> {
  if (!entry.error && entry.frames.length > 0) {
    return compare(await load(bytes, size), entry);
  }
  try {
    Array.from((await load(bytes, size)).frames());
  } catch (error) {
    if (error instanceof PixbufError) return;
    throw error;
  }
  ok(!entry.error, "it was not refused");
}

export async function load(
  bytes: Uint8Array,
  size: number,
  lenient = false,
): Promise<PixbufAnimation> {
  const loader = new PixbufLoader({ imageOrientation: "none", lenient });
  for (let at = 0; at < bytes.length; at += size) {
    await loader.write(bytes.subarray(at, at + size));
  }
  return await loader.close();
}

export function compare(animation: PixbufAnimation, entry: Entry): void {
  same([animation.width, animation.height], [entry.width, entry.height]);
  if (typeof entry.plays === "number") {
    same(animation.plays, entry.plays || Infinity);
  }
  let count = 0;
  for (const { pixbuf, storedDelay } of animation.frames()) {
    const expected = entry.frames[count++];
    ok(expected, "it has too many frames");
    if (typeof expected.delay === "number") same(storedDelay, expected.delay);
    const matches = expected.mean
      ? meansAgree(pixbuf, expected.mean.flat())
      : !expected.sha256 || digest(pixbuf) === expected.sha256;
    ok(matches, `the pixels of frame ${count} differ`);
  }
  same(count, entry.frames.length);
}

/** The bytes with each fully transparent pixel as four zeros. */
function normalized({ data }: Pixbuf): Uint8Array {
  const pixels = new Uint32Array(data.slice().buffer);
  for (let i = 0; i < pixels.length; i++) {
    if (data[i * 4 + 3] === 0) pixels[i] = 0;
  }
  return new Uint8Array(pixels.buffer);
}

function digest(pixbuf: Pixbuf): string {
  return createHash("sha256").update(normalized(pixbuf)).digest("hex");
}

function meansAgree(pixbuf: Pixbuf, expected: number[]): boolean {
  const edge = (cell: number, side: number) => Math.floor(cell * side / GRID);
  const means = [];
  for (let cell = 0; cell < GRID * GRID; cell++) {
    const [column, row] = [cell % GRID, Math.floor(cell / GRID)];
    const [x, y] = [edge(column, pixbuf.width), edge(row, pixbuf.height)];
    const width = edge(column + 1, pixbuf.width) - x;
    const height = edge(row + 1, pixbuf.height) - y;
    const sums = [0, 0, 0, 0];
    normalized(pixbuf.crop(x, y, width, height))
      .forEach((value, i) => sums[i % 4]! += value);
    means.push(...sums.map((sum) => sum / (width * height)));
  }
  return means.every((mean, i) =>
    Math.abs(mean - expected[i]!) <= MEAN_TOLERANCE
  );
}

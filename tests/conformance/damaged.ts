/** Checks damaged files and camera streams against what Chromium shows. */
import { deepStrictEqual as same, match, ok } from "node:assert";
import { join } from "node:path";
import { PixbufAnimation, PixbufError } from "@patchbay/core/pixbuf";
import type { Tally } from "./_tally.ts";
import { compare, type Entry, load, PIECE_SIZES } from "./images.ts";

/** With `images`, it is a stream of that many pictures. */
type DamagedEntry = Entry & { images?: number };

export async function check(folder: string, tally: Tally): Promise<void> {
  const manifest = await Deno.readTextFile(join(folder, "manifest.json"));
  for (const entry of JSON.parse(manifest) as DamagedEntry[]) {
    await tally.check(entry.file, async () => {
      const bytes = await Deno.readFile(join(folder, entry.file));
      for (const size of PIECE_SIZES) {
        await (entry.images ? checkStream : checkFile)(entry, bytes, size);
      }
    });
  }
}

async function checkFile(entry: Entry, bytes: Uint8Array, size: number) {
  const lenient = await load(bytes, size, true);
  compare(lenient, entry);
  ok(lenient.warnings.length > 0, "it has no warning under lenient");
  try {
    const strict = await load(bytes, size);
    Array.from(strict.frames());
    ok(strict.warnings.length > 0, "it loads with no error or warning");
  } catch (error) {
    if (!(error instanceof PixbufError)) throw error;
    match(error.message, /lenient/);
  }
}

async function checkStream(
  entry: DamagedEntry,
  bytes: Uint8Array,
  size: number,
) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += size) {
    pieces.push(bytes.subarray(at, at + size));
  }
  const images = PixbufAnimation.allFromStream(ReadableStream.from(pieces), {
    onError(error) {
      throw error;
    },
  });
  same(
    await Array.fromAsync(images, ({ width, height }) => [width, height]),
    Array(entry.images).fill([entry.width, entry.height]),
  );
}

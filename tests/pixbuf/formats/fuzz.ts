/**
 * Mutates image files, and checks that each gives frames or a PixbufError, the
 * same whole as in pieces, and with a warning if only `lenient` shows it. For a
 * long run, on the samples and any other files:
 *
 *     deno run -A --import-map tests/offline/import_map.json tests/pixbuf/formats/fuzz.ts COUNT [FILE...]
 *
 * @module
 */
import { assert, assertEquals } from "@std/assert";
import { crc32 } from "node:zlib";
import { PixbufError, PixbufLoader } from "@patchbay/core/pixbuf";
import { seeded } from "../../_support.ts";
import { SAMPLES } from "./_samples.ts";
import { checksum } from "../_support.ts";

const LIMITS = { maxPixels: 1 << 20, maxFrames: 200 };
const WARNED = " with a warning";
const EDGES = [0, 1, 2, 0x7f, 0x80, 0xfe, 0xff];

/** Runs one case, and returns "frames" or the error's code. */
export async function fuzz(
  file: Uint8Array,
  seed: number,
  lenient = false,
): Promise<string> {
  const random = seeded(Math.imul(seed, 0x9e3779b1));
  let mutant = file;
  for (let i = random(4); i >= 0; i--) mutant = mutate(mutant, random);
  if (mutant[1] === 0x50 && random(8) > 0) repairCrcs(mutant);
  const whole = await outcome(mutant, Infinity, lenient);
  const piece = 1 + random(Math.max(mutant.length >> 2, 1));
  assertEquals(await outcome(mutant, piece, lenient), whole, `seed ${seed}`);
  // A GIF's canvas may grow past the limit.
  if (lenient && !whole.endsWith(WARNED) && whole !== "too-large") {
    const strict = await outcome(mutant, Infinity, false);
    const refused = (result: string) => !result.startsWith("frames");
    assert(
      strict === whole || refused(strict) && refused(whole),
      `seed ${seed}: ${whole}, but ${strict} without lenient`,
    );
  }
  return whole.split(" ")[0]!;
}

function mutate(
  file: Uint8Array,
  random: (bound: number) => number,
): Uint8Array {
  const copy = Array.from(file);
  // Headers are short, so they get more than their share.
  const at = random(random(3) === 0 ? Math.min(file.length, 64) : file.length);
  const from = random(file.length);
  const mutations = [
    () => copy[at]! ^= 1 << random(8),
    () => copy[at] = random(256),
    () => copy[at]! += random(5) - 2,
    () => copy.fill(EDGES[random(EDGES.length)]!, at, at + 1 + random(4)),
    () => copy.splice(at, 1 + random(16)),
    () => copy.splice(at, 0, ...copy.slice(from, from + 1 + random(64))),
  ];
  mutations[random(mutations.length)]!();
  return Uint8Array.from(copy);
}

/** Otherwise a PNG's mutations would all stop at the CRC. */
function repairCrcs(file: Uint8Array): void {
  const view = new DataView(file.buffer);
  for (let at = 8; at + 12 <= file.length;) {
    const end = at + 8 + view.getUint32(at);
    if (end + 4 > file.length) return;
    view.setUint32(end, crc32(file.subarray(at + 4, end)));
    at = end + 4;
  }
}

async function outcome(
  file: Uint8Array,
  piece: number,
  lenient: boolean,
): Promise<string> {
  const loader = new PixbufLoader({ ...LIMITS, lenient });
  try {
    for (let at = 0; at < file.length; at += piece) {
      await loader.write(file.subarray(at, at + piece));
      drawPartial(loader);
    }
    const animation = await loader.close();
    const sums = Array.from(
      animation.frames(),
      ({ pixbuf }) => checksum(pixbuf),
    );
    assert(
      animation.width * animation.height <= LIMITS.maxPixels &&
        sums.length <= LIMITS.maxFrames,
    );
    return `frames ${sums}${animation.warnings.length > 0 ? WARNED : ""}`;
  } catch (error) {
    if (error instanceof PixbufError) return error.code;
    throw error;
  }
}

function drawPartial(loader: PixbufLoader): void {
  try {
    if (!loader.complete) Array.from(loader.animation?.frames() ?? []);
  } catch (error) {
    if (!(error instanceof PixbufError)) throw error;
  }
}

if (import.meta.main) {
  const [count, ...paths] = Deno.args;
  const files = [...Object.values(SAMPLES), ...paths.map(Deno.readFileSync)];
  const outcomes: Record<string, number> = {};
  let [slowestMs, peakBytes] = [0, 0];
  for (let seed = 0; seed < Number(count); seed++) {
    const start = performance.now();
    const result = await fuzz(
      files[seed % files.length]!,
      seed,
      Math.floor(seed / files.length) % 2 === 1,
    );
    outcomes[result] = (outcomes[result] ?? 0) + 1;
    slowestMs = Math.max(slowestMs, performance.now() - start);
    if (seed % 100 > 0) continue;
    peakBytes = Math.max(peakBytes, Deno.memoryUsage().rss);
    // node:zlib frees a stream that has failed on the event loop's next turn.
    await new Promise((resolve) => setTimeout(resolve));
  }
  console.log({ outcomes, slowestMs, peakBytes });
}

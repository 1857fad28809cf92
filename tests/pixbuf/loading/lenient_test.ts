import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { deflateSync } from "node:zlib";
import {
  Pixbuf,
  PixbufAnimation,
  PixbufError,
  PixbufLoader,
  registerFormat,
} from "@patchbay/core/pixbuf";
import { seeded } from "../../_support.ts";
import { bytes, patched, u16le, u32be, u32le } from "../_bytes.ts";
import {
  assertRefused,
  leniently,
  pictures,
  redFrames,
  reds,
} from "../_support.ts";
import { webp } from "../formats/_codec_files.ts";
import { SAMPLES } from "../formats/_samples.ts";
import { bmp } from "../formats/bmp/_files.ts";
import { fuzz } from "../formats/fuzz.ts";
import { counter, gif } from "../formats/gif/_files.ts";
import { chunk, frameControl, imageData, png } from "../formats/png/_files.ts";

function refusal(error: unknown): PixbufError {
  if (error instanceof PixbufError) return error;
  throw error;
}

for (const [name, file] of Object.entries(SAMPLES)) {
  Deno.test(`lenient gives a warning or an error for every prefix of a ${name}`, async () => {
    let shown = 0;
    for (let length = 0; length < file.length; length++) {
      const prefix = file.subarray(0, length);
      const lenient = await leniently(prefix).catch(refusal);
      const strict = await pictures(prefix).catch(refusal);
      const shows = !(lenient instanceof Error);
      if (shows) {
        assert(lenient.warnings.length > 0 && ++shown, `${length} bytes`);
      }
      if (strict instanceof Error) {
        assertEquals(
          strict.message.includes("lenient"),
          shows,
          `${length} bytes`,
        );
      }
    }
    assert(shown > 0);
    assertEquals(await leniently(file), {
      frames: await redFrames(file),
      warnings: [],
    });
  });

  Deno.test(`lenient gives frames or a PixbufError for a mutated ${name}`, async () => {
    const outcomes = new Set<string>();
    for (let seed = 0; seed < 40; seed++) {
      outcomes.add(await fuzz(file, seed, true));
    }
    assert(outcomes.has("frames"));
  });
}

/** Asserts that a file is refused with the advice, and what `lenient` shows. */
async function assertSalvaged(
  file: Uint8Array,
  frames: (number | null)[][],
  warning: RegExp,
) {
  await assertRejects(() => pictures(file), PixbufError, "lenient");
  const lenient = await leniently(file);
  assertEquals(lenient.frames, frames);
  assertMatch(lenient.warnings.join(), warning);
}

/** The warnings of a file that loads without `lenient`. */
async function warningsOf(file: Uint8Array): Promise<string> {
  const animation = await PixbufAnimation.fromBytes(file);
  Array.from(animation.frames());
  return animation.warnings.join();
}

Deno.test("GIF under lenient grows to hold its first frame, and otherwise warns of cropping", async () => {
  const file = gif(1, 1, [{ indices: [1, 2], area: [0, 0, 2, 1] }]);
  assertEquals((await leniently(file)).frames, [[1, 2]]);
  assertMatch(await warningsOf(file), /cropped/);
  await assertSalvaged(patched(file, 6, u32le(0)), [[1, 2]], /0x0/);
  const far = patched(file, 13 + 768 + 1, u16le(60_000), u16le(60_000));
  await assertRefused(far, "too-large", "maxPixels", { lenient: true });
});

Deno.test("GIF under lenient keeps what comes before junk or a bad code", async () => {
  await assertSalvaged(
    patched(counter([50, 50]), -1, "\n"),
    [[0], [1]],
    /no block/,
  );
  const file = gif(4, 1, [{ indices: [1, 2, 3, 4] }]);
  await assertSalvaged(
    patched(file, -5, 255, 255),
    [[1, 2, null, null]],
    /LZW code/,
  );
});

const COLUMN = { width: 1, height: 2, colorType: 0 };
const rows = (...data: number[]) => deflateSync(Uint8Array.from(data));
const IDAT = chunk("IDAT", rows(0, 7, 0, 8));

Deno.test("PNG under lenient shows the rows that it has", async () => {
  const cases: [Uint8Array, (number | null)[], RegExp][] = [
    [patched(IDAT, -1, 0), [7, 8], /CRC/],
    [chunk("IDAT", patched(rows(0, 7, 0, 8), -1, 0)), [7, 8], /damaged/],
    [chunk("IDAT", rows(0, 7)), [7, null], /too little/],
    [chunk("IDAT", rows(0, 7, 9, 8)), [7, null], /filter/],
    [chunk("IDAT", rows(0, 7, ...Array(9000).fill(0))), [7, 0], /far past/],
    [bytes(patched(chunk("tRNS", 0, 7), -1, 0), IDAT), [7, 8], /CRC/],
    [bytes(chunk("ab1d"), IDAT), [7, 8], /no chunk/],
    [bytes(IDAT, chunk("NEWS")), [7, 8], /NEWS/],
  ];
  for (const [chunks, frame, warning] of cases) {
    await assertSalvaged(png(COLUMN, chunks), [frame], warning);
  }
});

Deno.test("APNG under lenient falls back on its default image", async () => {
  const count = (frames: number) => chunk("acTL", u32be(frames), u32be(0));
  const control = (sequence: number) =>
    frameControl(sequence, { area: [0, 0, 1, 1], rgba: [] });
  for (
    const chunks of [[count(0), IDAT], [count(1), IDAT], [
      count(1),
      control(5),
      IDAT,
    ], [count(1), control(0), IDAT]]
  ) {
    await assertSalvaged(png(COLUMN, chunks), [[7, 8]], /./);
  }
});

const DOT = { width: 1, height: 1, depth: 8, reds: [10, 20] };

Deno.test("BMP under lenient finds pixels whose offset or size is wrong", async () => {
  const file = bmp(DOT, 1, 0, 0, 0);
  await assertSalvaged(patched(file, 10, 54), [[20]], /inside its palette/);
  await assertSalvaged(patched(file, 10, 0), [[20]], /inside its header/);
  await assertSalvaged(file.subarray(0, -3), [[20]], /cut short/);
  const runs = bmp({ ...DOT, compression: 1 }, 1, 1, 0, 1);
  await assertSalvaged(patched(patched(runs, 2, u32le(0)), 34, u32le(0)), [[
    20,
  ]], /not given/);
});

Deno.test("WebP under lenient shows the true rows of a file that is cut short", async () => {
  const random = seeded(1);
  const noise = new Pixbuf(
    32,
    96,
    new Uint8Array(32 * 96 * 4).map((_, i) => i % 4 === 3 ? 255 : random(256)),
  );
  for (const lossless of [true, false]) {
    const file = await webp(noise, lossless);
    const [whole] = await redFrames(file);
    const [part] =
      (await leniently(file.subarray(0, file.length * 0.7))).frames;
    const shown = part!.indexOf(null);
    assert(shown >= 32 * 32 && shown % 32 === 0, `${shown}`);
    assertEquals(part, whole!.fill(null, shown));
  }
});

Deno.test("PixbufAnimation warns of wrong or missing pixels without lenient too", async () => {
  const indexed = { width: 1, height: 1, colorType: 3 };
  const runs = { ...DOT, height: 2, compression: 1 };
  const cases: [Uint8Array, RegExp][] = [
    [gif(1, 1, [{ indices: [9], colors: [1, 2, 3, 4, 5, 6] }]), /palette/],
    [
      png(
        indexed,
        chunk("PLTE", 1, 2, 3),
        chunk("IDAT", imageData(indexed, [1])),
      ),
      /palette/,
    ],
    [bmp(DOT, 2, 0, 0, 0), /palette/],
    [gif(2, 1, [{ indices: [1] }]), /too few pixels/],
    [bmp(runs, 1, 1), /end before/],
    [bmp(runs, 9, 1, 0, 1), /cropped/],
  ];
  for (const [file, warning] of cases) {
    assertMatch(await warningsOf(file), warning);
  }
});

Deno.test("PixbufAnimation.warnings grows as frames are decoded, and repeats nothing", async () => {
  const file = gif(2, 1, [{ indices: [1, 2] }, { indices: [3] }, {
    indices: [4],
  }]);
  const animation = await PixbufAnimation.fromBytes(file);
  assertEquals([reds(animation.staticImage!), animation.warnings], [
    [1, 2],
    [],
  ]);
  for (let pass = 0; pass < 2; pass++) Array.from(animation.frames());
  assertEquals(animation.warnings, ["a frame has too few pixels for its size"]);
});

Deno.test("lenient keeps the limits, and is not advised where it would not help", async () => {
  for (const limit of [{ maxFrames: 1 }, { maxBytes: 820 }, { maxPixels: 0 }]) {
    await assertRefused(counter([50, 50, 50]), "too-large", "limit", {
      ...limit,
      lenient: true,
    });
  }
  for (
    const file of [
      gif(0, 0, []),
      png(COLUMN, chunk("acTL", u32be(0), u32be(0))),
    ]
  ) {
    const { message } = await assertRejects(() => pictures(file), PixbufError);
    assert(!message.includes("lenient"), message);
  }
  assertThrows(
    () => new PixbufLoader({ lenient: "no" as never }),
    TypeError,
    "lenient",
  );
});

Deno.test("registerFormat() gives a format lenient and warn(), up to 100 warnings", async () => {
  using _format = registerFormat({
    name: "Odd",
    magic: "ODD",
    *parse(input, output) {
      yield* input.skip(3);
      if (!output.lenient) throw new PixbufError("corrupt", "It is odd");
      for (let i = 0; i < 200; i++) output.warn(`oddity ${i}`);
      output.setSize(1, 1);
      output.addFrame({ draw() {} });
    },
  });
  await assertRefused(bytes("ODD"), "corrupt", "It is odd (the lenient option");
  const { warnings } = await leniently(bytes("ODD"));
  assertEquals([warnings[0], warnings.length], ["oddity 0", 100]);
});

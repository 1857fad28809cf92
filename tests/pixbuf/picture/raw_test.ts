import { assert, assertEquals, assertThrows } from "@std/assert";
import { join } from "node:path";
import { Pixbuf, type PixbufRawFormat } from "@patchbay/core/pixbuf";
import { Program, seeded, tempDir } from "../../_support.ts";
import { ffmpegArgs, WITH_FFMPEG } from "../_ffmpeg.ts";
import { redPixbuf, reds } from "../_support.ts";

/** How far a sample may be from FFmpeg's, whose arithmetic is fixed-point. */
const TOLERANCES: Record<PixbufRawFormat, number> = {
  gray8: 1,
  gray16le: 1,
  rgb24: 0,
  bgr24: 0,
  bgra: 0,
  rgb565le: 0,
  rgb565be: 0,
  yuyv422: 1,
  monob: 0,
};
const EXACT =
  "-sws_flags neighbor+accurate_rnd+full_chroma_int -sws_dither none";
const [width, height] = [64, 16];
const random = seeded(5);

/** Converts pictures from one format to another, all in one run of FFmpeg. */
async function convert(jobs: [bytes: Uint8Array, from: string, to: string][]) {
  using folder = tempDir();
  const inputs = jobs.map(([bytes, from], i) => {
    Deno.writeFileSync(join(folder.path, `in${i}`), bytes);
    return `-f rawvideo -pix_fmt ${from} -s ${width}x${height} -i in${i}`;
  });
  const outputs = jobs.map(([, , to], i) =>
    `-map ${i} ${EXACT} -f rawvideo -pix_fmt ${to} out${i}`
  );
  const args = ffmpegArgs([...inputs, ...outputs].join(" "));
  const { code, stderr } = await new Program("ffmpeg", args, {
    cwd: folder.path,
  }).done;
  assertEquals(code, 0, stderr);
  return jobs.map((_, i) => Deno.readFileSync(join(folder.path, `out${i}`)));
}

function assertClose(
  ours: ArrayLike<number>,
  theirs: ArrayLike<number>,
  tolerance: number,
) {
  assertEquals(ours.length, theirs.length);
  const worst = Math.max(
    ...Array.from(ours, (value, i) => Math.abs(value - theirs[i]!)),
  );
  assert(worst <= tolerance, `a sample is ${worst} from FFmpeg's`);
}

/** Noise, in which FFmpeg has no cause to dither or to choose a chroma. */
function source(format: string): Pixbuf {
  const data = new Uint8Array(width * height * 4).map(() => random(256));
  const pixels = new Int32Array(data.buffer);
  for (let i = 0; i < pixels.length; i++) {
    if (format === "monob") pixels[i] = -random(2);
    if (format === "yuyv422") pixels[i] = pixels[i & ~1]!;
  }
  return new Pixbuf(width, height, data);
}

Deno.test(
  "Pixbuf reads and writes each raw format as FFmpeg does",
  WITH_FFMPEG,
  async (t) => {
    const formats = Object.keys(TOLERANCES) as PixbufRawFormat[];
    const pictures = formats.map(source);
    const raws = formats.map((format, i) => pictures[i]!.toRaw(format));
    const [written, read] = await Promise.all([
      convert(
        formats.map((
          format,
          i,
        ) => [new Uint8Array(pictures[i]!.data.buffer), "rgba", format]),
      ),
      convert(formats.map((format, i) => [raws[i]!, format, "rgba"])),
    ]);
    for (const [i, format] of formats.entries()) {
      await t.step(format, () => {
        const samples = (bytes: Uint8Array) =>
          format === "gray16le"
            ? Array.from(
              new Uint16Array(bytes.slice().buffer),
              (word) => word / 257,
            )
            : bytes;
        assertClose(
          samples(raws[i]!),
          samples(written[i]!),
          TOLERANCES[format],
        );
        const { data } = Pixbuf.fromRaw(raws[i]!, { width, height, format });
        assertClose(data, read[i]!, TOLERANCES[format]);
      });
    }
  },
);

Deno.test("Pixbuf.toRaw() rounds rows up to whole bytes and pairs, without dithering", () => {
  const grey = Pixbuf.fromRaw(Uint8Array.of(255, 127, 128, 0, 255, 0), {
    width: 3,
    height: 2,
    format: "gray8",
  });
  assertEquals([...grey.toRaw("monob")], [0b1010_0000, 0b0100_0000]);
  const yuyv = grey.toRaw("yuyv422");
  assertEquals([...yuyv.subarray(0, 8)], [
    235,
    128,
    125,
    128,
    126,
    128,
    126,
    128,
  ]);
  assertEquals(
    Pixbuf.fromRaw(yuyv, { width: 3, height: 2, format: "yuyv422" }),
    grey,
  );
  // A pair shares the mean of its colours.
  assertEquals([...redPixbuf(2, [255, 0]).toRaw("yuyv422")], [
    81,
    109,
    16,
    184,
  ]);
});

Deno.test("Pixbuf.fromRaw() takes a stride, and refuses bytes that do not fit", () => {
  const options = { width: 2, height: 2, format: "gray8", stride: 4 } as const;
  const bytes = Uint8Array.of(0, 1, 2, 9, 9, 3, 4, 9, 9, 9).subarray(1);
  const read = (length: number, more = {}) =>
    reds(Pixbuf.fromRaw(bytes.subarray(0, length), { ...options, ...more }));
  assertEquals([read(6), read(8)], [[1, 2, 3, 4], [1, 2, 3, 4]]);
  assertThrows(() => read(5), RangeError, "6 to 8 bytes, not 5");
  assertThrows(() => read(9), RangeError, "6 to 8 bytes, not 9");
  assertThrows(() => read(4, { stride: 1 }), RangeError, "stride");
  assertThrows(() => read(8, { format: "toString" }), RangeError, "format");
  assertThrows(
    () => read(8, { width: 1e6, height: 1e6 }),
    RangeError,
    "at most",
  );
  assertThrows(
    () => Pixbuf.fromRaw(new Uint16Array(8) as never, options),
    TypeError,
  );
});

Deno.test("Pixbuf refuses data that is not an array of bytes", () => {
  for (
    const data of [new Uint16Array(8), new Int8Array(16), new ArrayBuffer(16)]
  ) {
    assertThrows(
      () => new Pixbuf(2, 2, data as never),
      TypeError,
      "Uint8Array",
    );
  }
});

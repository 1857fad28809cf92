/** Loads large pictures in a process whose memory is capped. */
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { denoRunArgs, lacks, Program, tempDir } from "../../_support.ts";
import { bytes, patched, u16be, u16le } from "../_bytes.ts";
import { assertRefused } from "../_support.ts";
import { cmykJpeg } from "../formats/_codec_files.ts";
import { gif } from "../formats/gif/_files.ts";

/** Each block of this colour is five zero bits. */
function largeCmyk(width: number, height: number): Uint8Array {
  const small = cmykJpeg([127, 127, 127, 127]);
  const frame = small.indexOf(0xc0);
  const head = patched(small, frame + 4, u16be(height), u16be(width)).subarray(
    0,
    -5,
  );
  const file = new Uint8Array(head.length + width * height / 64 * 20 / 8 + 2);
  file.set(head);
  file.set([0xff, 0xd9], file.length - 2);
  return file;
}

Deno.test("a picture decodes in 1 GiB, or is too large", {
  ignore: lacks("prlimit"),
}, async () => {
  using folder = tempDir();
  const dot = gif(1, 1, [{ indices: [0] }]);
  const files = [
    largeCmyk(4000, 3008),
    largeCmyk(8000, 8000),
    patched(dot, 6, u16le(20_000), u16le(20_000)),
  ];
  const paths = files.map((_, index) => join(folder.path, `${index}`));
  files.forEach((file, index) => Deno.writeFileSync(paths[index]!, file));
  const script = join(folder.path, "load.js");
  await Deno.writeTextFile(
    script,
    `
    import { PixbufAnimation } from "@patchbay/core/pixbuf";
    for (const path of Deno.args) {
      const animation = await PixbufAnimation.fromFile(path, { maxPixels: 4e8, lenient: true });
      try {
        console.log(animation.staticImage.data.at(-2));
      } catch (error) {
        console.log(error.code);
      }
    }`,
  );
  const args = [
    `--data=${2 ** 30}`,
    Deno.execPath(),
    ...denoRunArgs("-R", script, ...paths),
  ];
  const outcome = await new Program("prlimit", args).done;
  assertEquals(outcome, {
    code: 0,
    stdout: "64\ntoo-large\ntoo-large\n",
    stderr: "",
  });
});

Deno.test("a JPEG that the codec's heap cannot hold is too large", async () => {
  const small = cmykJpeg([0, 0, 0, 0]);
  const file = bytes(
    patched(small, small.indexOf(0xc0) + 4, u16be(23_000), u16be(23_000)),
  );
  await assertRefused(file, "too-large", "2 GiB", {
    maxPixels: Infinity,
    lenient: true,
  });
});

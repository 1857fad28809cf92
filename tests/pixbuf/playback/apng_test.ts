import { assert, assertEquals, assertThrows } from "@std/assert";
import { join } from "node:path";
import {
  Pixbuf,
  PixbufAnimation,
  PixbufSimpleAnim,
} from "@patchbay/core/pixbuf";
import { lacks, Program, tempDir } from "../../_support.ts";
import { bytes } from "../_bytes.ts";
import { ffmpeg, WITH_FFMPEG } from "../_ffmpeg.ts";
import { counter } from "../formats/gif/_files.ts";
import { SAMPLES } from "../formats/_samples.ts";

const summary = (animation: PixbufAnimation) => ({
  plays: animation.plays,
  frames: Array.from(
    animation.frames(),
    ({ pixbuf, delay }) => [pixbuf.copy(), delay],
  ),
});

function clip(fps: number, count: number, side = 1): PixbufSimpleAnim {
  const animation = new PixbufSimpleAnim(side, side, fps);
  for (let i = 0; i < count; i++) animation.addFrame(new Pixbuf(side, side));
  return animation;
}

Deno.test("PixbufAnimation.toApng() keeps the frames, delays and plays", async () => {
  const files = [...Object.values(SAMPLES), counter([0, 70, 655_350], 2)];
  const loaded = await Promise.all(
    files.map((file) => PixbufAnimation.fromBytes(file)),
  );
  for (const animation of [...loaded, clip(30, 3), clip(0.001, 2)]) {
    const saved = await PixbufAnimation.fromBytes(animation.toApng());
    assertEquals(summary(saved), summary(animation));
    assertEquals(saved.warnings, []);
  }
});

Deno.test("PixbufAnimation.toApng() stores only what changes", () => {
  const [one, many] = [1, 11].map((count) =>
    clip(10, count, 256).toApng().length
  );
  assert(many! - one! < 10 * 80);
});

Deno.test("PixbufAnimation.toApng() refuses what an APNG cannot hold", () => {
  assertThrows(() => clip(10, 0).toApng(), RangeError, "no frame");
  assertThrows(() => clip(1e-5, 2).toApng(), RangeError, "65535 seconds");
});

const animation = await PixbufAnimation.fromBytes(SAMPLES.gif!);

Deno.test("FFmpeg reads the frames of toApng()", WITH_FFMPEG, async () => {
  using folder = tempDir();
  await Deno.writeFile(join(folder.path, "a.png"), animation.toApng());
  const frames = Array.from(
    animation.frames(),
    ({ pixbuf }) => [...pixbuf.data],
  );
  assertEquals(
    await ffmpeg(
      "-i a.png -fps_mode passthrough -f rawvideo -pix_fmt rgba",
      folder.path,
    ),
    bytes(frames),
  );
});

Deno.test(
  "apngdis reads the delays of toApng()",
  { ignore: lacks("apngdis") },
  async () => {
    using folder = tempDir();
    await Deno.writeFile(join(folder.path, "a.png"), animation.toApng());
    await new Program("apngdis", ["a.png", "f"], { cwd: folder.path }).done;
    const delays = [1, 2, 3].map((n) =>
      Deno.readTextFileSync(join(folder.path, `f${n}.txt`)).trim()
    );
    assertEquals(delays, ["delay=1/20", "delay=1/10", "delay=1/10"]);
  },
);

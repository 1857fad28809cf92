import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import {
  exists,
  Program,
  seeded,
  skipUnless,
  tempDir,
  WINDOWS,
} from "../../../_support.ts";
import { gif } from "./_files.ts";
import { checksum } from "../../_support.ts";

const PYTHON = "/usr/bin/python3";
const PROBE = ["-c", "import gi; gi.require_version('GdkPixbuf', '2.0')"];
const installed = !WINDOWS && exists(PYTHON) &&
  (await new Program(PYTHON, PROBE).done).code === 0;

Deno.test(
  "PixbufAnimationIter shows what GdkPixbuf does, with the same time left",
  {
    ignore: skipUnless(installed),
  },
  async () => {
    const random = seeded(1);
    const images = Array.from({ length: 12 }, (_, i) => ({
      indices: Array.from({ length: 16 }, () => random(4)),
      area: [random(5), random(5), 4, 4],
      delay: [0, 2, 7, 25][random(4)],
      disposal: i % 4,
      transparent: 0,
    }));
    using folder = tempDir();
    const path = join(folder.path, "a.gif");
    await Deno.writeFile(path, gif(8, 8, images, 0));
    const times = Array.from({ length: 700 }, (_, i) => i * 5);

    const iter = (await PixbufAnimation.fromFile(path)).iter(0);
    const ours = times.map((time) => {
      iter.advance(time);
      return [checksum(iter.pixbuf), iter.delayTime];
    });
    const script = join(import.meta.dirname!, "gdk_frames.py");
    const args = [script, path, ...times.map(String)];
    const { code, stdout, stderr } = await new Program(PYTHON, args).done;
    assertEquals(code, 0, stderr);
    assertEquals(ours, JSON.parse(stdout));
  },
);

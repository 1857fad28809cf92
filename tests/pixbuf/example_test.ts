import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { join } from "node:path";
import { openPty } from "@patchbay/core/endpoints";
import { example, NO_SIGNALS, tempDir } from "../_support.ts";
import { stty, test } from "../endpoints/serial/_support.ts";
import { counter } from "./formats/gif/_files.ts";
import { redFrames } from "./_support.ts";

const RESTORE = "\x1b[?25h\x1b[?1049l";

/** Matches the colour of a counter's frame. */
function frame(index: number): RegExp {
  return new RegExp(`38;2;${index};${255 - index};7;`);
}

Deno.test("play.ts --frames writes each frame as a PNG", async () => {
  using folder = tempDir();
  const [source, frames] = [join(folder.path, "a"), join(folder.path, "b")];
  await Deno.writeFile(source, counter([50, 50], 0));
  const { code, stdout } = await example("play.ts", source, "--frames", frames)
    .done;
  assertEquals([code, stdout], [0, `Wrote 2 frames to ${frames}\n`]);
  const last = await Deno.readFile(join(frames, "00001.png"));
  assertEquals(await redFrames(last), [[1]]);
});

Deno.test("play.ts plays from a socket while the file is still arriving", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using player = example(
    "play.ts",
    `tcp://127.0.0.1:${listener.addr.port}`,
  );
  using connection = await listener.accept();
  const file = counter([20, 20]);
  const middle = counter([20]).length - 1;
  await connection.write(file.subarray(0, middle));
  await player.printed(frame(0));
  await connection.write(file.subarray(middle));
  const { code, stdout } = await player.done;
  assertEquals(code, 0);
  assertMatch(stdout.split(RESTORE)[1]!, frame(1));
});

Deno.test(
  "play.ts draws its own animation, and restores the terminal on Ctrl-C",
  { ignore: NO_SIGNALS },
  async () => {
    await using player = example("play.ts");
    await player.printed(/▀/);
    player.child.kill("SIGINT");
    const { code, stdout, stderr } = await player.done;
    assertEquals([code, stderr], [0, ""]);
    assertStringIncludes(stdout, RESTORE);
  },
);

Deno.test("play.ts reports a bad file in one line", async () => {
  using folder = tempDir();
  const source = join(folder.path, "cut.gif");
  await Deno.writeFile(source, counter([50, 50], 0).subarray(0, -3));
  const { code, stdout, stderr } = await example("play.ts", source).done;
  assertEquals(code, 1);
  assertMatch(stderr, /^Cannot load GIF: the file is cut short.*\n$/);
  assert(stdout === "" || stdout.includes(RESTORE));
});

test("play.ts gives a serial port its settings back on Ctrl-C", async () => {
  await using pty = openPty();
  const before = await stty(pty.path, "-g");
  await pty.master.write(counter([20]).subarray(0, -1));
  await using player = example("play.ts", `tty://${pty.path}?baudRate=9600`);
  await player.printed(frame(0));
  player.child.kill("SIGINT");
  const { code, stderr } = await player.done;
  assertEquals([code, stderr], [0, ""]);
  assertEquals(await stty(pty.path, "-g"), before);
});

import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import { example, tempDir } from "../_support.ts";
import { bytes } from "./_bytes.ts";
import { redFrames, redPixbuf } from "./_support.ts";
import { counter } from "./formats/gif/_files.ts";

const shot = (red: number) => redPixbuf(1, [red]).toPng();
const shown = (red: number) => new RegExp(`38;2;${red};0;0;`);

Deno.test(
  "play.ts plays a multipart camera over HTTP, and saves it on Ctrl-C",
  { ignore: Deno.build.os === "windows" },
  async () => {
    using folder = tempDir();
    const path = join(folder.path, "seen.png");
    const { readable, writable } = new TransformStream<
      Uint8Array,
      Uint8Array
    >();
    const headers = { "content-type": "multipart/x-mixed-replace; boundary=b" };
    await using server = Deno.serve({
      hostname: "127.0.0.1",
      port: 0,
      onListen() {},
    }, () => new Response(readable, { headers }));
    await using player = example(
      "play.ts",
      `http://127.0.0.1:${server.addr.port}/`,
      "--apng",
      path,
    );
    const camera = writable.getWriter();
    for (const red of [10, 20]) {
      await camera.write(bytes("--b\r\n\r\n", shot(red), "\r\n"));
      await player.printed(shown(red));
    }
    player.child.kill("SIGINT");
    const { code, stderr } = await player.done;
    assertEquals([code, stderr], [0, ""]);
    assertEquals(await redFrames(await Deno.readFile(path)), [[10], [20]]);
  },
);

Deno.test("play.ts --camera plays from an endpoint, and tells of a damaged picture", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using player = example(
    "play.ts",
    `tcp://127.0.0.1:${listener.addr.port}`,
    "--camera",
  );
  {
    using connection = await listener.accept();
    await connection.write(shot(10));
    await player.printed(shown(10));
    await connection.write(bytes(shot(20).subarray(0, -20), shot(30)));
  }
  const { code, stdout, stderr } = await player.done;
  assertEquals(code, 0);
  assertMatch(stdout, shown(30));
  assertMatch(stderr, /^Skipped: Cannot load PNG: .*\n$/);
});

Deno.test("play.ts --lenient shows a damaged file with its warning, and saves it", async () => {
  using folder = tempDir();
  const [source, saved] = [join(folder.path, "a"), join(folder.path, "b")];
  await Deno.writeFile(source, bytes(counter([20, 20]).subarray(0, -1), "?"));
  const { code, stdout, stderr } = await example(
    "play.ts",
    source,
    "--lenient",
    "--apng",
    saved,
  ).done;
  assertEquals(code, 0);
  assertMatch(stderr, /^Warning: no block starts at byte \d+\n$/);
  assertStringIncludes(stdout, stderr.trim());
  assertEquals(await redFrames(await Deno.readFile(saved)), [[0], [1]]);
});

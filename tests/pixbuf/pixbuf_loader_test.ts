import {
  assert,
  assertEquals,
  assertFalse,
  assertGreater,
  assertLess,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { deflateSync } from "node:zlib";
import { Pixbuf, PixbufError, PixbufLoader } from "@patchbay/core/pixbuf";
import { runScript, seeded } from "../_support.ts";
import { bmp } from "./formats/bmp/_files.ts";
import { bytes, patched } from "./_bytes.ts";
import { extendedWebp } from "./formats/_codec_files.ts";
import { counter, gif } from "./formats/gif/_files.ts";
import { chunk, png } from "./formats/png/_files.ts";
import { SAMPLES } from "./formats/_samples.ts";
import { assertRefused, pictures, redPixbuf, reds } from "./_support.ts";

function logSignals(loader: PixbufLoader): string[] {
  const log: string[] = [];
  loader.onSizePrepared.connect((...size) => void log.push(`size ${size}`));
  loader.onAreaPrepared.connect(() => void log.push("prepared"));
  loader.onAreaUpdated.connect((...area) => void log.push(`area ${area}`));
  loader.onClosed.connect(() => void log.push("closed"));
  return log;
}

for (const [name, file] of Object.entries(SAMPLES)) {
  Deno.test(`PixbufLoader gives the same ${name} frames for any split`, async () => {
    const whole = await pictures(file);
    for (const size of [1, 2, 5, 100]) {
      assertEquals(await pictures(file, size), whole);
    }
    const followed = bytes(file, "GIF89a and more");
    assertEquals(await pictures(followed, 9, { maxBytes: file.length }), whole);
  });

  Deno.test(`PixbufLoader refuses every cut of a ${name} as incomplete`, async () => {
    for (let size = 1; size < file.length; size++) {
      // A GIF cut just after an image is one that lacks only its trailer.
      const afterImage = name === "gif" && [0x21, 0x3b].includes(file[size]!) &&
        file[size - 1] === 0;
      if (!afterImage) {
        await assertRefused(file.subarray(0, size), "incomplete");
      }
    }
  });

  Deno.test(`PixbufLoader holds a ${name} to its limits exactly`, async () => {
    const maxFrames = (await pictures(file)).length;
    const limits = { maxPixels: 64, maxBytes: file.length, maxFrames };
    assertEquals((await pictures(file, 3, limits)).length, maxFrames);
    for (const [option, limit] of Object.entries(limits)) {
      await assertRefused(file, "too-large", option, { [option]: limit - 1 });
    }
  });

  Deno.test(`PixbufLoader ends with the same ${name} when watched throughout`, async () => {
    const loader = new PixbufLoader();
    let iter, time = 0;
    for (const byte of file) {
      await loader.write(Uint8Array.of(byte));
      iter ??= loader.animation?.iter(0);
      // Follows the newest frame, and draws it after every byte.
      while (iter && !iter.onCurrentlyLoadingFrame) iter.advance(time += 10);
      assertEquals(iter?.pixbuf.width ?? 8, 8);
    }
    assertEquals(iter!.pixbuf, (await pictures(file)).at(-1));
  });
}

Deno.test("PixbufLoader shows GIF and PNG rows while they arrive", async () => {
  const random = seeded(1);
  const indices = Array.from({ length: 64 * 64 }, () => random(256));
  for (
    const file of [gif(64, 64, [{ indices }]), redPixbuf(64, indices).toPng()]
  ) {
    const loader = new PixbufLoader();
    let shown = 0;
    for (let at = 0; at < file.length; at += 1000) {
      await loader.write(file.subarray(at, at + 1000));
      const drawn = reds(loader.animation!.staticImage!).filter((r) =>
        r !== null
      );
      assertEquals(drawn, indices.slice(0, drawn.length));
      if (file.length - at > 100) assertGreater(drawn.length, shown);
      shown = drawn.length;
    }
    assertEquals(shown, indices.length);
  }
});

Deno.test("PixbufLoader spaces out the updates of a large frame", async () => {
  const random = seeded(1);
  const pixels = new Uint8Array(512 * 512 * 4).map(() => random(256));
  const file = new Pixbuf(512, 512, pixels).toPng();
  const loader = new PixbufLoader();
  const log = logSignals(loader);
  await loader.write(file.subarray(0, 1024));
  const iter = loader.animation!.iter(0);
  for (let at = 1024; at < file.length; at += 1024) {
    if (at === 1024 * 1020) assertEquals(iter.pixbuf.data.at(-1), 0);
    await loader.write(file.subarray(at, at + 1024));
  }
  assertLess(log.length, 200);
  assert(pixels.every((byte, i) => iter.pixbuf.data[i] === byte));
});

Deno.test("PixbufLoader emits its signals in order", async () => {
  const loader = new PixbufLoader();
  const log = logSignals(loader);
  const file = gif(3, 2, [
    { indices: [1, 2, 3, 4, 5, 6] },
    { indices: [7, 8], area: [2, 1, 2, 1] },
  ]);
  await loader.write(file.subarray(0, 12));
  assertEquals([log, loader.animation], [[], null]);
  await loader.write(file.subarray(12, 13));
  assertEquals([log, loader.animation!.staticImage], [["size 3,2"], null]);
  await loader.write(file.subarray(13));
  assert(loader.complete);
  assertStrictEquals(await loader.close(), loader.animation);
  await loader.close();
  assertEquals(log.slice(1), [
    "prepared",
    "area 0,0,3,2",
    "area 2,1,1,1",
    "closed",
  ]);
  await assertRejects(() => loader.write(file), TypeError, "closed");
});

Deno.test("PixbufLoader calls an image static only once that is certain", async () => {
  const [gifLoader, pngLoader] = [new PixbufLoader(), new PixbufLoader()];
  await gifLoader.write(counter([50]).subarray(0, -1));
  await pngLoader.write(SAMPLES.png!.subarray(0, 60));
  assertFalse(gifLoader.animation!.isStaticImage);
  assert(pngLoader.animation!.isStaticImage);
  assert((await gifLoader.close()).isStaticImage);
});

Deno.test("PixbufLoader copies what it is given, and takes writes that overlap", async () => {
  const file = SAMPLES.animatedWebp!;
  const loader = new PixbufLoader();
  const reused = new Uint8Array(2);
  const writes = Array.from(
    file,
    (byte) => loader.write(reused.fill(byte).subarray(1)),
  );
  const [animation] = await Promise.all([loader.close(), ...writes]);
  assertEquals(animation.staticImage, (await pictures(file))[0]);
});

Deno.test("PixbufLoader.writable loads a piped stream, or fails with it", async () => {
  const loader = new PixbufLoader();
  const log = logSignals(loader);
  await new Blob([counter([50, 50])]).stream().pipeTo(loader.writable);
  assertEquals(log.at(-1), "closed");
  const aborted = new PixbufLoader();
  await aborted.writable.abort(new Error("line lost"));
  await assertRejects(() => aborted.close(), Error, "line lost");
});

Deno.test("PixbufLoader keeps what arrived before a cut or a fault", async () => {
  const file = counter([50, 50]);
  for (const bad of [bytes(file.subarray(0, -1), 0x21), patched(file, -1, 9)]) {
    const loader = new PixbufLoader();
    const log = logSignals(loader);
    const load = () => loader.write(bad).then(() => loader.close());
    const error = await assertRejects(load, PixbufError);
    assertStrictEquals(await assertRejects(() => loader.close()), error);
    assertStrictEquals(await assertRejects(() => loader.write(file)), error);
    const frames = loader.animation!.frames();
    assertEquals(Array.from(frames, ({ pixbuf }) => reds(pixbuf)), [[0], [1]]);
    assertEquals(log.filter((entry) => entry === "closed"), ["closed"]);
  }
});

Deno.test("PixbufLoader lets a slot write, abort or throw", async () => {
  const file = counter([50, 50]);
  const writing = new PixbufLoader();
  writing.onSizePrepared.connect(() => void writing.write(file.subarray(13)));
  await writing.write(file.subarray(0, 13));
  assert(writing.complete);

  const stop = new AbortController();
  const aborting = new PixbufLoader({ signal: stop.signal });
  const log = logSignals(aborting);
  aborting.onSizePrepared.connect(() => stop.abort(new Error("too wide")));
  await assertRejects(() => aborting.write(file), Error, "too wide");
  assertEquals(log, ["size 1,1", "closed"]);

  using throwing = new PixbufLoader();
  throwing.onAreaPrepared.connect(() => {
    throw new Error("no window");
  });
  await assertRejects(() => throwing.write(file), Error, "no window");
  await assertRejects(() => throwing.close(), Error, "no window");
});

Deno.test("PixbufLoader refuses bad options and data that is no image", async () => {
  for (const maxPixels of [NaN, -1, 0.5]) {
    assertThrows(
      () => new PixbufLoader({ maxPixels }),
      RangeError,
      "maxPixels",
    );
  }
  await assertRejects(
    () => new PixbufLoader().write("GIF" as never),
    TypeError,
  );
  await assertRefused(bytes(), "unknown-format");
  await assertRefused(bytes("RIFF\0\0\0\0WAVE"), "unknown-format", "GIF, PNG");
});

Deno.test("PixbufLoader refuses bombs under a small memory cap", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  const flood = chunk(
    "IDAT",
    deflateSync(new Uint8Array(200 << 20), { level: 3 }),
  );
  const wisp = chunk("IDAT", deflateSync(new Uint8Array(10)));
  const bombs = [
    gif(65535, 65535, []),
    png({ width: 2 ** 31 - 1, height: 2 ** 31 - 1 }, wisp),
    bmp({ width: 50_000, height: -50_000, depth: 24 }),
    extendedWebp(0x02, 2 ** 24, 2 ** 24),
    png({ width: 11_000, height: 11_000 }, wisp),
    png({ width: 1000, height: 1000 }, flood),
  ].map((file) => file.toBase64());
  const { stdout, stderr } = await runScript(
    `import { PixbufAnimation } from "@patchbay/core/pixbuf";
    const peak = () =>
      parseInt(Deno.readTextFileSync("/proc/self/status").split("VmHWM:")[1]);
    const before = peak();
    for (const bomb of ${JSON.stringify(bombs)}) {
      await PixbufAnimation.fromBytes(Uint8Array.fromBase64(bomb))
        .then((animation) => animation.staticImage)
        .catch((error) => console.log(error.code));
    }
    console.log(peak() - before < 64 * 1024);`,
    "-A",
    "--v8-flags=--max-old-space-size=64",
  );
  const codes = "too-large\n".repeat(4) + "corrupt\n".repeat(2);
  assertEquals(stdout, `${codes}true\n`, stderr);
});

Deno.test("PixbufLoader.writable ends a pipe from a silent source on an abort", async () => {
  const stop = new AbortController();
  const pipe = () =>
    new ReadableStream().pipeTo(new PixbufLoader(stop).writable)
      .catch((reason) => reason);
  const waiting = pipe();
  stop.abort("enough");
  assertEquals([await waiting, await pipe()], ["enough", "enough"]);
});

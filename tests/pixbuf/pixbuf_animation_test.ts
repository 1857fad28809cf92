import {
  assert,
  assertEquals,
  assertFalse,
  assertLessOrEqual,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  Pixbuf,
  PixbufAnimation,
  PixbufError,
  type PixbufFrame,
  PixbufSimpleAnim,
  registerFormat,
} from "@patchbay/core/pixbuf";
import { tempDir } from "../_support.ts";
import { bytes } from "./_bytes.ts";
import { counter } from "./formats/gif/_files.ts";
import { assertRefused, pictures, redPixbuf, reds } from "./_support.ts";

const FILE = counter([50, 50]);

function frameReds(animation: PixbufAnimation): unknown[] {
  return Array.from(animation.frames(), ({ pixbuf }) => reds(pixbuf)[0]);
}

/** A stream that gives some bytes and then nothing, but never ends. */
function stalling(start: Uint8Array, onStall = () => {}) {
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  const stream = new ReadableStream<Uint8Array>({
    start: (given) => (controller = given).enqueue(start),
    pull: onStall,
  }, { highWaterMark: 0 });
  return { stream, controller };
}

Deno.test("PixbufAnimation loads a path, a URL or a resource by its content", async () => {
  using folder = tempDir();
  const path = join(folder.path, "really-a-gif.png");
  await Deno.writeFile(path, FILE);
  for (
    const animation of [
      await PixbufAnimation.fromFile(path),
      await PixbufAnimation.fromFile(pathToFileURL(path)),
      await PixbufAnimation.fromResource(pathToFileURL(path)),
      await PixbufAnimation.fromResource(`data:;base64,${FILE.toBase64()}`),
    ]
  ) assertEquals(frameReds(animation), [0, 1]);
});

Deno.test("PixbufAnimation.fromFile() closes a file that fails", async () => {
  using folder = tempDir();
  const path = join(folder.path, "text");
  await assertRejects(
    () => PixbufAnimation.fromFile(path),
    Deno.errors.NotFound,
  );
  await assertRejects(() => PixbufAnimation.fromFile(folder.path), Error);
  await Deno.writeFile(path, new Uint8Array(200_000));
  await assertRejects(() => PixbufAnimation.fromFile(path), PixbufError);
});

Deno.test("PixbufAnimation.fromResource() reports a status, and can be aborted", async () => {
  const stop = new AbortController();
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using server = Deno.serve(options, ({ url }) => {
    if (url.endsWith("/a.gif")) return new Response(FILE);
    if (url.endsWith("/slow")) stop.abort(new Error("enough"));
    return new Response("gone", { status: 404 });
  });
  const load = (path: string) =>
    PixbufAnimation.fromResource(
      `http://127.0.0.1:${server.addr.port}/${path}`,
      stop,
    );
  assertEquals(frameReds(await load("a.gif")), [0, 1]);
  await assertRejects(() => load("b.gif"), Error, "404");
  await assertRejects(() => load("slow"), Error, "enough");
});

Deno.test("PixbufAnimation.fromStream() stops at the image's end and leaves the stream open", async () => {
  const { stream, controller } = stalling(FILE);
  assertEquals(frameReds(await PixbufAnimation.fromStream(stream)), [0, 1]);
  controller.enqueue(bytes("next"));
  assertEquals((await stream.getReader().read()).value, bytes("next"));
});

Deno.test("PixbufAnimation.fromStream() leaves the stream open when aborted", async () => {
  const stop = new AbortController();
  const { stream, controller } = stalling(
    FILE.subarray(0, 20),
    () => stop.abort(),
  );
  const error = await assertRejects(() =>
    PixbufAnimation.fromStream(stream, stop)
  );
  assertStrictEquals(error, stop.signal.reason);
  controller.enqueue(bytes("next"));
  assertEquals((await stream.getReader().read()).value, bytes("next"));
});

Deno.test("PixbufAnimation.fromStream() passes on the stream's error", async () => {
  const { stream, controller } = stalling(
    FILE.subarray(0, 20),
    () => controller.error(new Error("line lost")),
  );
  await assertRejects(
    () => PixbufAnimation.fromStream(stream),
    Error,
    "line lost",
  );
});

Deno.test("PixbufAnimation refuses to start under an aborted signal", async () => {
  const options = { signal: AbortSignal.abort(new Error("early")) };
  for (
    const load of [
      () => PixbufAnimation.fromBytes(FILE, options),
      () => PixbufAnimation.fromFile("absent.gif", options),
      () => PixbufAnimation.fromStream(new Blob([FILE]).stream(), options),
      () => PixbufAnimation.fromResource("data:,", options),
    ]
  ) await assertRejects(load, Error, "early");
});

/** Draws every frame of every pass on one canvas. */
class Ramp extends PixbufAnimation {
  readonly width = 1;
  readonly height = 1;
  readonly plays = Infinity;
  drawn = 0;
  readonly #canvas = redPixbuf(1, [0]);

  constructor(readonly length: number) {
    super();
  }

  *frames(): Iterable<PixbufFrame> {
    for (let i = 0; i < this.length; i++) {
      this.drawn++;
      this.#canvas.data[0] = i;
      yield { pixbuf: this.#canvas, delay: 5, storedDelay: null };
    }
  }
}

Deno.test("PixbufAnimation derives the rest from a subclass's frames()", () => {
  const ramp = new Ramp(10);
  assertFalse(ramp.isStaticImage);
  assert(new Ramp(1).isStaticImage);
  assertEquals(new Ramp(0).staticImage, null);
  const { staticImage } = ramp;
  const [iter, other] = [ramp.iter(0), ramp.iter(0)];
  iter.advance(42);
  const { pixbuf } = iter;
  assertEquals([staticImage!, pixbuf, other.pixbuf].flatMap(reds), [0, 8, 0]);

  ramp.drawn = 0;
  iter.advance(1e12 + 36);
  assertEquals([reds(iter.pixbuf), iter.delayTime], [[7], 4]);
  assertLessOrEqual(ramp.drawn, 10);
  assertThrows(() => new Ramp(Infinity).iter(), RangeError, "once");
});

Deno.test("PixbufSimpleAnim plays copies of its frames at its rate", () => {
  const animation = new PixbufSimpleAnim(1, 1, 30);
  assertEquals([animation.staticImage, animation.iter().delayTime], [null, -1]);
  const canvas = redPixbuf(1, [0]);
  for (let i = 0; i < 4; i++) {
    canvas.data[0] = i;
    animation.addFrame(canvas);
  }
  assertEquals([frameReds(animation), animation.plays], [[0, 1, 2, 3], 1]);
  const iter = animation.iter(0);
  iter.advance(100);
  assertEquals([reds(iter.pixbuf), iter.delayTime], [[3], -1]);
  animation.loop = true;
  iter.advance(200);
  assertEquals([reds(iter.pixbuf), animation.plays], [[2], Infinity]);
});

Deno.test("PixbufSimpleAnim refuses a bad size or rate", () => {
  const animation = new PixbufSimpleAnim(1, 1, 1);
  assertThrows(() => animation.addFrame(new Pixbuf(2, 1)), RangeError, "2x1");
  assertThrows(() => new PixbufSimpleAnim(0, 1, 1), RangeError);
  assertThrows(() => new PixbufSimpleAnim(1, 1, 0), RangeError);
});

Deno.test("registerFormat() adds a streaming format until it is disposed", async () => {
  const file = bytes("GIF89a-dots", 3, 7, 8, 9);
  {
    // Its magic extends GIF's, so the choice has to wait for more bytes.
    using _dots = registerFormat({
      name: "Dots",
      magic: "GIF89a?dots",
      *parse(input, output) {
        const count = (yield* input.read(12))[11]!;
        output.setSize(1, 1);
        for (let i = 0; i < count; i++) {
          const [red] = yield* input.read(1);
          output.addFrame({ draw: ({ data }) => data.set([red!, 0, 0, 255]) });
        }
      },
    });
    assertEquals((await pictures(file, 1)).flatMap(reds), [7, 8, 9]);
    assertEquals((await pictures(FILE, 1)).flatMap(reds), [0, 1]);
    await assertRefused(file.subarray(0, -1), "incomplete", "Dots");
    await assertRefused(file, "too-large", "Dots", { maxFrames: 2 });
  }
  await assertRefused(file, "too-large", "GIF");
  assertThrows(
    () => registerFormat({ name: "", magic: "", *parse() {} }),
    TypeError,
  );
});

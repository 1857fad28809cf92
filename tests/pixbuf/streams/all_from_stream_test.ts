import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  Pixbuf,
  PixbufAnimation,
  type PixbufStreamOptions,
  registerFormat,
} from "@patchbay/core/pixbuf";
import { seeded } from "../../_support.ts";
import { bytes, type Parts, patched, u32be } from "../_bytes.ts";
import { reds } from "../_support.ts";
import { exif, jpeg, webp, withExif } from "../formats/_codec_files.ts";
import { SAMPLES } from "../formats/_samples.ts";
import { bmp } from "../formats/bmp/_files.ts";
import { counter, gif } from "../formats/gif/_files.ts";
import { chunk } from "../formats/png/_files.ts";
import { idOf, piecesOf, split } from "./_support.ts";

const random = seeded(11);
const noise = (length: number) => Array.from({ length }, () => random(256));
const picture = (side = 8) =>
  new Pixbuf(side, side, Uint8Array.from(noise(side * side * 4)));
const thumbnail = await jpeg(picture(2));
const idsOf = (files: Uint8Array[]) =>
  Promise.all(files.map((file) => PixbufAnimation.fromBytes(file).then(idOf)));
const HEADER = "\r\n--frame\r\nContent-Type: image/jpeg\r\n\r\n";

function splitBytes(
  parts: Parts,
  options?: PixbufStreamOptions,
  most = 1 + random(700),
) {
  return split(
    ReadableStream.from(piecesOf(bytes(parts), () => 1 + random(most))),
    options,
  );
}

/** A stream that stays open, and its other end. */
function live(...parts: Parts[]) {
  let camera!: ReadableStreamDefaultController<Uint8Array>;
  const stream = new ReadableStream<Uint8Array>({
    start: (controller) => void (camera = controller),
  });
  if (parts.length > 0) camera.enqueue(bytes(parts));
  return { stream, camera };
}

/** Makes a new frame of one camera. */
const CAMERAS: Record<string, () => Uint8Array | Promise<Uint8Array>> = {
  "JPEG": () => jpeg(picture()),
  "JPEG with a thumbnail": async () =>
    withExif(await jpeg(picture()), bytes(exif(1), thumbnail, 0, 0, 0)),
  "PNG": () => picture().toPng(),
  "GIF": () => gif(8, 8, [{ indices: noise(64) }]),
  "BMP": () => bmp({ width: 8, height: 8, depth: 24 }, noise(192)),
  "WebP": () => webp(picture(), false),
};

Deno.test("allFromStream() yields every format, however it is split and whatever is between", async () => {
  const files = Object.values(SAMPLES);
  const expected = { ids: await idsOf(files), errors: [] };
  for (
    const between of ["", HEADER, "\0\xff\xff\xd8BM-is-no-bitmap-GIF8RIFF"]
  ) {
    for (const most of [1, 50, 1e6]) {
      assertEquals(
        await splitBytes(
          [files.map((file) => [between, file]), between],
          {},
          most,
        ),
        expected,
      );
    }
  }
});

for (const [name, shoot] of Object.entries(CAMERAS)) {
  const files = [await shoot(), await shoot(), await shoot()];
  const [first, ...rest] = files as [Uint8Array, ...Uint8Array[]];
  // PATCHBAY_EVERY_BYTE makes these two tests exhaustive.
  const step = () =>
    Deno.env.has("PATCHBAY_EVERY_BYTE") ? 1 : 1 + random(first.length >> 4);

  Deno.test(`allFromStream() joins a stream of ${name} at any byte`, async () => {
    const [small, ...ids] = await idsOf([thumbnail, ...rest]);
    const thumbnailAt = first.indexOf(0xd8, 2) - 1;
    for (let at = 1; at < first.length; at += step()) {
      const inExif = name.includes("thumbnail") && at <= thumbnailAt;
      assertEquals(await splitBytes([first.subarray(at), rest]), {
        ids: inExif ? [small!, ...ids] : ids,
        errors: [],
      }, `at ${at}`);
    }
  });

  Deno.test(`allFromStream() loses no other ${name} for one that is cut short`, async () => {
    const ids = await idsOf(rest);
    for (let length = 1; length < first.length - 4; length += step()) {
      for (const between of ["", HEADER]) {
        const parts = [
          first.subarray(0, length),
          rest.map((file) => [between, file]),
        ];
        const { ids: found, errors } = await splitBytes(parts);
        // With no checksum, a header can pass for the last bytes of a picture.
        const filled = /BMP|WebP/.test(name) &&
          length + between.length >= first.length - 4;
        assertEquals(filled ? found.slice(-2) : found, ids, `cut at ${length}`);
        assert(errors.length <= 1, `cut at ${length}: ${errors}`);
        assertEquals(
          (await splitBytes(parts, { lenient: true })).ids.slice(-2),
          ids,
          `cut at ${length}`,
        );
      }
    }
  });

  Deno.test(`allFromStream() reports a cut ${name}, or shows it, without waiting for more`, async () => {
    const cut = first.subarray(0, -40);
    for (const lenient of [false, true]) {
      const seen: unknown[] = [];
      const onError = () => seen.push("error");
      const { stream } = live(cut, rest[0]!);
      for await (
        const { warnings } of PixbufAnimation.allFromStream(stream, {
          lenient,
          onError,
        })
      ) {
        if (seen.push(warnings.length > 0) === 2) break;
      }
      assertEquals(seen, [lenient || "error", false]);
    }
  });
}

const [red0, red1, red2] = [0, 1, 2].map((red) =>
  gif(1, 1, [{ indices: [red] }])
) as [Uint8Array, Uint8Array, Uint8Array];
const undecodable = patched(red0, 13 + 768 + 12, 255, 255);

Deno.test("allFromStream() checks that an image decodes, and applies the limits to each", async () => {
  const large = withExif(await jpeg(picture(64)), bytes(exif(1), thumbnail));
  const parts = [
    red0,
    undecodable,
    red1,
    large,
    counter([50, 50]),
    red2,
    red0.subarray(0, 99),
  ];
  for (const limit of [{ maxPixels: 64 }, { maxBytes: 900 }]) {
    const { ids, errors } = await splitBytes(parts, { ...limit, maxFrames: 1 });
    assertEquals(ids, await idsOf([red0, red1, red2]));
    assertEquals(errors.map(({ code }) => code), [
      "corrupt",
      "too-large",
      "too-large",
      "incomplete",
    ]);
  }
});

Deno.test("allFromStream() does not split an image at a copy of itself in its metadata", async () => {
  const file = picture().toPng();
  const nested = bytes(
    file.subarray(0, -12),
    chunk("teSt", file),
    file.subarray(-12),
  );
  assertEquals(await splitBytes(nested), {
    ids: await idsOf([file]),
    errors: [],
  });
});

Deno.test("allFromStream() does work in proportion to a stream of false starts", async () => {
  let taken = 0;
  using _format = registerFormat({
    name: "Greedy",
    magic: "GREED",
    *parse(input) {
      try {
        yield* input.skip(1e9);
      } finally {
        taken += input.position;
      }
    },
  });
  await splitBytes(Array(20_000).fill(["GREED", u32be(0)]), {}, 1e6);
  assert(taken > 0 && taken < 30 * 180_000, `${taken}`);
});

for (const latest of [false, true]) {
  Deno.test(`allFromStream() leaves the stream open on a break or an abort, with latest ${latest}`, async () => {
    const { stream, camera } = live(red0);
    for await (const _ of PixbufAnimation.allFromStream(stream, { latest })) {
      break;
    }
    assertFalse(stream.locked);
    const stop = new AbortController();
    const images = PixbufAnimation.allFromStream(stream, {
      latest,
      signal: stop.signal,
    });
    camera.enqueue(bytes(red1, red2.subarray(0, 50)));
    assertEquals(reds((await images.next()).value!.staticImage!), [1]);
    const waiting = images.next();
    stop.abort(new Error("enough"));
    await assertRejects(() => waiting, Error, "enough");
    camera.enqueue(bytes(7));
    assertEquals((await stream.getReader().read()).value, bytes(7));
  });

  Deno.test(`allFromStream() throws the errors of the stream and of onError, with latest ${latest}`, async () => {
    const { stream, camera } = live(red0);
    const images = PixbufAnimation.allFromStream(stream, { latest });
    await images.next();
    camera.error(new Error("unplugged"));
    await assertRejects(() => images.next(), Error, "unplugged");
    const onError = () => {
      throw new Error("no more");
    };
    for (const file of [undecodable, patched(red0, 6, 0)]) {
      await assertRejects(
        () =>
          PixbufAnimation.allFromStream(live(file).stream, { latest, onError })
            .next(),
        Error,
        "no more",
      );
    }
    const text = ReadableStream.from(["text" as never]);
    await assertRejects(() => split(text, { latest }), TypeError, "Uint8Array");
  });
}

Deno.test("allFromStream() with latest skips to the newest image that decodes", async () => {
  const { stream, camera } = live(red0);
  const images = PixbufAnimation.allFromStream(stream, { latest: true });
  const next = async () => reds((await images.next()).value!.staticImage!);
  assertEquals(await next(), [0]);
  for (const file of [red0, red1, red2]) camera.enqueue(file);
  assertEquals(await next(), [2]);
  for (const file of [red0, red1, undecodable]) camera.enqueue(file);
  camera.close();
  assertEquals(await next(), [1]);
  assert((await images.next()).done);
});

Deno.test("allFromStream() with latest yields from a source that never waits", async () => {
  const flood = new ReadableStream<Uint8Array>({
    pull: (camera) => camera.enqueue(red1),
  });
  for await (
    const { staticImage } of PixbufAnimation.allFromStream(flood, {
      latest: true,
    })
  ) {
    return assertEquals(reds(staticImage!), [1]);
  }
});

Deno.test("allFromStream() refuses bad options before it takes the stream", () => {
  const { stream } = live();
  assertThrows(
    () => PixbufAnimation.allFromStream(stream, { maxBytes: -1 }),
    RangeError,
  );
  assertThrows(
    () => PixbufAnimation.allFromStream(stream, { latest: 1 as never }),
    TypeError,
  );
  assertThrows(
    () => PixbufAnimation.allFromStream(stream, { onError: 1 as never }),
    TypeError,
  );
  assertFalse(stream.locked);
});

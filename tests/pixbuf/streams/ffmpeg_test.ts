/** FFmpeg as a camera, over real sockets and terminals. */
import { assert, assertEquals } from "@std/assert";
import { openPty, TcpEndpoint, TtyEndpoint } from "@patchbay/core/endpoints";
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import { Program, seeded } from "../../_support.ts";
import { ffmpeg, ffmpegArgs, WITH_FFMPEG } from "../_ffmpeg.ts";
import { checksum } from "../_support.ts";
import { idOf, piecesOf, split } from "./_support.ts";

const FRAMES = 30;
const SOURCE =
  `-f lavfi -i testsrc=size=32x24 -frames:v ${FRAMES} -pix_fmt yuvj422p`;
const ON_LINUX = { ignore: WITH_FFMPEG.ignore || Deno.build.os !== "linux" };
const random = seeded(2);

/** Cuts a stream anew, into pieces of any size. */
const shuffled = (stream: ReadableStream<Uint8Array>) =>
  stream.pipeThrough(
    new TransformStream<Uint8Array, Uint8Array>({
      transform(bytes, output) {
        for (const piece of piecesOf(bytes, () => 1 + random(500))) {
          output.enqueue(piece);
        }
      },
    }),
  );

let recorded:
  | Promise<{ file: Uint8Array; ids: number[]; starts: number[] }>
  | undefined;

/** The multipart stream, and its frames as its Content-length lines mark them. */
function recording() {
  return recorded ??= ffmpeg(`${SOURCE} -f mpjpeg`).then(async (file) => {
    const headers = [
      ...new TextDecoder("latin1").decode(file).matchAll(
        /Content-length: (\d+)\r\n\r\n/gi,
      ),
    ];
    const starts = headers.map((match) => match.index + match[0].length);
    const frames = starts.map((start, i) =>
      file.subarray(start, start + Number(headers[i]![1]))
    );
    const ids = await Promise.all(
      frames.map((frame) => PixbufAnimation.fromBytes(frame).then(idOf)),
    );
    assertEquals(new Set(ids).size, FRAMES);
    return { file, ids, starts };
  });
}

for (const muxer of ["mjpeg", "mpjpeg"]) {
  Deno.test(
    `allFromStream() reads FFmpeg's ${muxer} over TCP`,
    WITH_FFMPEG,
    async () => {
      using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
      await using _camera = new Program(
        "ffmpeg",
        ffmpegArgs(
          `${SOURCE} -f ${muxer} tcp://127.0.0.1:${listener.addr.port}`,
        ),
      );
      using connection = await listener.accept();
      assertEquals(await split(shuffled(connection.readable)), {
        ids: (await recording()).ids,
        errors: [],
      });
    },
  );

  Deno.test(
    `allFromStream() reads FFmpeg's ${muxer} from a serial port`,
    ON_LINUX,
    async () => {
      await using pty = openPty();
      await using port = new TtyEndpoint({ path: pty.path, baudRate: 921_600 });
      await port.open();
      const camera = ffmpeg(`${SOURCE} -f ${muxer}`).then(async (file) => {
        for (const piece of piecesOf(file, () => 1 + random(3000))) {
          await pty.master.write(piece);
        }
      });
      const ids = [];
      for await (const image of PixbufAnimation.allFromStream(port.readable)) {
        if (ids.push(idOf(image)) === FRAMES) break;
      }
      await camera;
      assertEquals(ids, (await recording()).ids);
    },
  );
}

Deno.test(
  "allFromStream() joins FFmpeg's stream at any byte",
  WITH_FFMPEG,
  async () => {
    const { file, ids, starts } = await recording();
    for (let at = starts[0]! + 1; at <= starts[1]!; at++) {
      const { ids: found, errors } = await split(
        ReadableStream.from([file.subarray(at, starts[2])]),
      );
      assertEquals([found, errors], [[ids[1]], []]);
    }
  },
);

Deno.test(
  "allFromStream() with latest catches up with a socket's backlog",
  WITH_FFMPEG,
  async () => {
    const { file, ids } = await recording();
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    await using camera = new TcpEndpoint({
      remote: { hostname: "127.0.0.1", port: listener.addr.port },
    });
    await camera.open();
    const connection = await listener.accept();
    await ReadableStream.from([file]).pipeTo(connection.writable);
    const seen = [];
    for await (
      const { staticImage } of PixbufAnimation.allFromStream(camera.readable, {
        latest: true,
      })
    ) seen.push(checksum(staticImage!));
    assertEquals(seen.at(-1), ids.at(-1));
    assert(seen.length < FRAMES);
  },
);

#!/usr/bin/env -S deno run --allow-read --allow-write --allow-net --unstable-net --allow-ffi
// Plays an image or a camera in the terminal while it is still arriving.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import {
  Dispatcher,
  type Pixbuf,
  PixbufAnimation,
  PixbufLoader,
} from "@patchbay/core";
import { orbits } from "./play/orbits.ts";
import { Recording } from "./play/recording.ts";
import { Screen } from "./play/screen.ts";
import { openSource, type Source } from "./play/source.ts";

const HELP =
  `Usage: play.ts [SOURCE] [--camera] [--lenient] [--apng FILE] [--frames DIR]

Plays a GIF, PNG, APNG, WebP, JPEG or BMP in the terminal as it arrives, until
it ends or Ctrl-C.

SOURCE, with the permission that it needs:
  (none)                                an animation drawn here
  picture.gif, or - for stdin           a file          --allow-read
  http://host:8080/stream               a web server    --allow-net
  tcp://host:9000, tcp-listen://...     a socket        --allow-net
  udp-listen://127.0.0.1:9000           datagrams       --allow-net --unstable-net
  'tty:///dev/ttyUSB0?baudRate=115200'  a serial port   --allow-ffi

  --camera      play picture after picture, as in MJPEG; a multipart answer
                from a web server implies it
  --lenient     show what can be decoded of a damaged picture, with warnings
  --apng FILE   save what was seen, at the end or on Ctrl-C (needs --allow-write)
  --frames DIR  write each frame as a PNG instead of playing (needs --allow-write)`;

const OPTIONS = {
  camera: { type: "boolean" },
  lenient: { type: "boolean" },
  apng: { type: "string" },
  frames: { type: "string" },
  help: { type: "boolean", short: "h" },
} as const;
type Flags = ReturnType<
  typeof parseArgs<{ options: typeof OPTIONS }>
>["values"];

/** A camera's stream in a file has no times, so it plays at 25 frames a second. */
const RECORDED_DELAY = 40;
const MAX_NOTES = 100;

/** Aborted by Ctrl-C, or with the error that ends the program. */
const stop = new AbortController();
const { signal } = stop;
const INTERRUPTED = Symbol("interrupted");

/** What is wrong with the pictures, to print once the screen is given back. */
const notes = new Set<string>();
/** What `--apng` saves. */
let seen: PixbufAnimation | undefined;

/** Keeps a note for the end, and returns it. */
function note(text: string): string {
  if (notes.size < MAX_NOTES) notes.add(text);
  return text;
}

function captionOf({ warnings }: PixbufAnimation): string {
  return warnings.map((warning) => note(`Warning: ${warning}`)).at(-1) ?? "";
}

type Shot = [pixbuf: Pixbuf, caption: string];

/** The pictures of one animation: when they are due, or all at once to write. */
async function* shotsOf(
  animation: PixbufAnimation,
  { frames }: Flags,
): AsyncGenerator<Shot> {
  if (frames === undefined) {
    for await (const pixbuf of animation.play({ signal })) {
      yield [pixbuf, captionOf(animation)];
    }
  } else {
    for (const { pixbuf } of animation.frames()) {
      yield [pixbuf, captionOf(animation)];
    }
  }
}

async function* imageShots(source: Source, flags: Flags): AsyncGenerator<Shot> {
  const loader = new PixbufLoader({ signal, lenient: flags.lenient });
  const start = flags.frames === undefined
    ? loader.onAreaPrepared
    : loader.onClosed;
  const ready = start.wait({ signal });
  download(source, loader).catch((error) => stop.abort(error));
  await ready;
  seen = flags.frames === undefined ? loader.animation! : await loader.close();
  yield* shotsOf(seen, flags);
  // Playback also ends where the file is cut short, which this reports.
  captionOf(await loader.close());
}

/** Feeds the loader up to the end of the image, as a device may never close. */
async function download(source: Source, loader: PixbufLoader): Promise<void> {
  for await (const bytes of source.readable) {
    await loader.write(bytes);
    if (loader.complete) break;
  }
  await loader.close();
}

async function* cameraShots(
  { readable, live }: Source,
  flags: Flags,
): AsyncGenerator<Shot> {
  const watched = flags.frames === undefined;
  let skipped = "";
  let recording: Recording | undefined;
  let count = 0;
  const images = PixbufAnimation.allFromStream(readable, {
    signal,
    lenient: flags.lenient,
    latest: live && watched,
    onError: ({ message }) => skipped = note(`Skipped: ${message}`),
  });
  for await (const image of images) {
    const pixbuf = image.staticImage!;
    if (flags.apng !== undefined) {
      seen = recording ??= new Recording(pixbuf);
      if (!recording.add(pixbuf)) note("The APNG is full, and lacks the end");
    }
    yield [pixbuf, `Picture ${++count}  ${captionOf(image) || skipped}`];
    if (watched && !live) await sleep(RECORDED_DELAY);
  }
  if (count === 0) throw new Error("The stream has no picture");
}

async function show(shots: AsyncIterable<Shot>): Promise<void> {
  using stack = new DisposableStack();
  let screen: Screen | undefined;
  if (Deno.build.os !== "windows") {
    stack.use(new Dispatcher()).processSignal(
      "SIGWINCH",
      () => screen?.redraw(),
    );
  }
  for await (const shot of shots) {
    (screen ??= stack.use(new Screen())).show(...shot);
  }
}

async function writeFrames(
  shots: AsyncIterable<Shot>,
  folder: string,
): Promise<void> {
  let count = 0;
  for await (const [pixbuf] of shots) {
    if (count === 0) await Deno.mkdir(folder, { recursive: true });
    const name = `${String(count++).padStart(5, "0")}.png`;
    await Deno.writeFile(join(folder, name), pixbuf.toPng(), { signal });
  }
  console.log(
    `Wrote ${count} ${count === 1 ? "frame" : "frames"} to ${folder}`,
  );
}

async function main(): Promise<void> {
  const { values: flags, positionals: [name, ...extra] } = parseArgs({
    args: Deno.args,
    options: OPTIONS,
    allowPositionals: true,
  });
  if (flags.help) return console.log(HELP);
  if (extra.length > 0) throw new Error("Give one SOURCE (see --help)");

  using dispatcher = new Dispatcher();
  for (const name of ["SIGINT", "SIGTERM"] as const) {
    if (name === "SIGTERM" && Deno.build.os === "windows") continue;
    dispatcher.processSignal(name, () => stop.abort(INTERRUPTED));
  }
  await using source = name === undefined
    ? undefined
    : await openSource(name, signal);
  const shots = !source
    ? shotsOf(seen = orbits(), flags)
    : (flags.camera || source.camera ? cameraShots : imageShots)(source, flags);
  try {
    await (flags.frames === undefined
      ? show(shots)
      : writeFrames(shots, flags.frames));
  } finally {
    for (const text of notes) console.error(text);
    if (flags.apng !== undefined && seen) {
      await Deno.writeFile(flags.apng, seen.toApng());
    }
  }
}

try {
  await main();
} catch (error) {
  const quiet = error === INTERRUPTED ||
    error instanceof Deno.errors.BrokenPipe;
  if (!quiet) console.error((error as Error).message);
  Deno.exitCode = quiet ? 0 : 1;
}
// A read may still be waiting on the source.
Deno.exit();

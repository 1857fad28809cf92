#!/usr/bin/env -S deno run --allow-read --allow-write --allow-net --unstable-net --allow-ffi
// Plays an image in the terminal while it is still arriving.
import { join } from "node:path";
import { parseArgs } from "node:util";
import {
  Dispatcher,
  type Endpoint,
  endpointFromUrl,
  type PixbufAnimation,
  PixbufLoader,
} from "@patchbay/core";
import { orbits } from "./play/orbits.ts";
import { Screen } from "./play/screen.ts";

const HELP = `Usage: play.ts [SOURCE] [--frames DIR]

Plays a GIF, PNG, APNG, WebP, JPEG or BMP in the terminal as it arrives, until
it ends or Ctrl-C.

SOURCE, with the permission that it needs:
  (none)                                an animation drawn here
  picture.gif, or - for stdin           a file          --allow-read
  tcp://host:9000, tcp-listen://...     a socket        --allow-net
  udp-listen://127.0.0.1:9000           datagrams       --allow-net --unstable-net
  'tty:///dev/ttyUSB0?baudRate=115200'  a serial port   --allow-ffi

  --frames DIR  write each frame as a PNG instead (needs --allow-write)`;

const OPTIONS = {
  frames: { type: "string" },
  help: { type: "boolean", short: "h" },
} as const;

/** Aborted by Ctrl-C, or with the error that ends the program. */
const stop = new AbortController();
const { signal } = stop;
const INTERRUPTED = Symbol("interrupted");

/** Feeds the loader up to the end of the image, as a device may never close. */
async function download(
  source: Endpoint | string,
  loader: PixbufLoader,
): Promise<void> {
  const isFile = typeof source === "string";
  await using _endpoint = isFile ? undefined : source;
  for await (const bytes of isFile ? await openFile(source) : source.readable) {
    await loader.write(bytes);
    if (loader.complete) break;
  }
  await loader.close();
}

async function openFile(name: string): Promise<ReadableStream<Uint8Array>> {
  if (name === "-") return Deno.stdin.readable;
  return (await Deno.open(name.startsWith("file://") ? new URL(name) : name))
    .readable;
}

async function play(animation: PixbufAnimation): Promise<void> {
  using screen = new Screen();
  using dispatcher = new Dispatcher();
  if (Deno.build.os !== "windows") {
    dispatcher.processSignal("SIGWINCH", () => screen.redraw());
  }
  for await (const pixbuf of animation.play({ signal })) screen.show(pixbuf);
}

async function writeFrames(
  animation: PixbufAnimation,
  folder: string,
): Promise<void> {
  await Deno.mkdir(folder, { recursive: true });
  let count = 0;
  for (const { pixbuf } of animation.frames()) {
    const name = `${String(count++).padStart(5, "0")}.png`;
    await Deno.writeFile(join(folder, name), pixbuf.toPng(), { signal });
  }
  console.log(
    `Wrote ${count} ${count === 1 ? "frame" : "frames"} to ${folder}`,
  );
}

async function main(): Promise<void> {
  const { values: { frames, help }, positionals: [source, ...extra] } =
    parseArgs({ args: Deno.args, options: OPTIONS, allowPositionals: true });
  if (help) return console.log(HELP);
  if (extra.length > 0) throw new Error("Give one SOURCE (see --help)");

  using dispatcher = new Dispatcher();
  for (const name of ["SIGINT", "SIGTERM"] as const) {
    if (name === "SIGTERM" && Deno.build.os === "windows") continue;
    dispatcher.processSignal(name, () => stop.abort(INTERRUPTED));
  }
  const use = (animation: PixbufAnimation) =>
    frames === undefined ? play(animation) : writeFrames(animation, frames);
  if (source === undefined) return await use(orbits());

  const endpoint = /^(?!file:)[a-z-]+:\/\//.test(source)
    ? endpointFromUrl(source)
    : undefined;
  const loader = new PixbufLoader({ signal });
  const start = frames === undefined ? loader.onAreaPrepared : loader.onClosed;
  const ready = start.wait({ signal });
  download(endpoint ?? source, loader).catch((error) => stop.abort(error));
  try {
    await ready;
    await use(frames === undefined ? loader.animation! : await loader.close());
    // Playback also ends where the file is cut short, which this reports.
    await loader.close();
  } finally {
    // Even on Ctrl-C, a port gets its settings back and a socket file goes.
    await endpoint?.close({ force: true });
  }
}

try {
  await main();
} catch (error) {
  const quiet = error === INTERRUPTED ||
    error instanceof Deno.errors.BrokenPipe;
  if (!quiet) console.error((error as Error).message);
  // A read may still be waiting on the source.
  Deno.exit(quiet ? 0 : 1);
}

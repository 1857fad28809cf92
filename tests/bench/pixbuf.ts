/** `deno task bench pixbuf [CORPUS]`: decoding beside omggif, pngjs and sharp. */
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { PixbufAnimation, PixbufLoader } from "@patchbay/core/pixbuf";
import { denoRunArgs, Program, tempDir } from "../_support.ts";
import { compare, format, peer, type Round } from "./_harness.ts";
import {
  type BenchFile,
  corpusFiles,
  madeFiles,
  repeatedGif,
  transparentGif,
} from "./pixbuf/files.ts";

const { GifReader } = peer("omggif");
const { PNG } = peer("pngjs");
const sharp = peer("sharp");
sharp.concurrency(1);
sharp.cache(false);

const TIMES = { unit: "ms", lowerIsBetter: true, rounds: 9 };

function timed(action: () => unknown, repeats = 3): Round {
  return async () => {
    const start = performance.now();
    for (let i = 0; i < repeats; i++) await action();
    return (performance.now() - start) / repeats;
  };
}

async function load(
  bytes: Uint8Array,
  piece: number,
): Promise<PixbufAnimation> {
  const loader = new PixbufLoader();
  for (let at = 0; at < bytes.length; at += piece) {
    await loader.write(bytes.subarray(at, at + piece));
  }
  return await loader.close();
}

async function decode(bytes: Uint8Array, piece = Infinity): Promise<void> {
  Array.from((await load(bytes, piece)).frames());
}

/** omggif is spared disposal, which it leaves to its user. */
function decodeWithOmggif(bytes: Uint8Array): void {
  const reader = new GifReader(bytes);
  const canvas = new Uint8Array(reader.width * reader.height * 4);
  for (let i = 0; i < reader.numFrames(); i++) {
    reader.decodeAndBlitFrameRGBA(i, canvas);
  }
}

async function compareDecoding(
  { name, bytes }: BenchFile,
  targets: Record<string, number>,
): Promise<void> {
  const buffer = Buffer.from(bytes);
  const contenders: Record<string, Round> = {
    patchbay: timed(() => decode(bytes)),
  };
  if (targets.omggif) contenders.omggif = timed(() => decodeWithOmggif(bytes));
  if (targets.pngjs) contenders.pngjs = timed(() => PNG.sync.read(buffer));
  contenders.sharp = timed(
    () => sharp(buffer, { animated: true }).ensureAlpha().raw().toBuffer(),
    targets.omggif ? 1 : 3,
  );
  await compare(`Every frame of ${name} as RGBA`, contenders, {
    ...TIMES,
    targets,
  });
}

async function comparePieces({ name, bytes }: BenchFile): Promise<void> {
  await compare(`Loading and decoding ${name}`, {
    "in 1 KB pieces": timed(() => decode(bytes, 1024)),
    whole: timed(() => decode(bytes)),
  }, { ...TIMES, targets: { whole: 0.67 } });
}

async function compareBareLoad({ name, bytes }: BenchFile): Promise<void> {
  await compare(`Loading ${name}, with no pixel decoded`, {
    "in 1 KB pieces": timed(() => load(bytes, 1024)),
    whole: timed(() => load(bytes, Infinity)),
  }, TIMES);
}

/** Runs a script in a process of its own, and returns what it prints. */
async function measureMemory(name: string, ...args: string[]): Promise<string> {
  const script = join(import.meta.dirname!, "pixbuf", name);
  const flags = ["-R", "--allow-net=127.0.0.1", "--v8-flags=--expose-gc"];
  const { code, stdout, stderr } = await new Program(
    Deno.execPath(),
    denoRunArgs(...flags, script, ...args),
  ).done;
  if (code !== 0) throw new Error(stderr);
  return stdout.trimEnd();
}

/** A camera's frames, cut from the photograph. */
async function reportCamera({ bytes }: BenchFile): Promise<void> {
  const frame: Uint8Array = await sharp(bytes).resize(160, 120).jpeg()
    .toBuffer();
  const burst = Array<Uint8Array>(200).fill(frame);
  await compare("200 JPEG frames of 160x120, decoded", {
    "allFromStream": timed(async () => {
      const stream = ReadableStream.from([Buffer.concat(burst)]);
      for await (const image of PixbufAnimation.allFromStream(stream)) {
        image.staticImage;
      }
    }),
    "fromBytes, already cut apart": timed(async () => {
      for (const file of burst) await decode(file);
    }),
  }, TIMES);
  using folder = tempDir();
  const path = join(folder.path, "frame.jpeg");
  await Deno.writeFile(path, frame);
  for (const viewer of ["every frame", "latest, slow viewer"]) {
    console.log(`\nMemory over 10,000 frames by TCP: ${viewer}`);
    console.log(await measureMemory("camera_memory.ts", path, viewer));
  }
}

async function reportMemory({ name, bytes }: BenchFile): Promise<void> {
  using folder = tempDir();
  const path = join(folder.path, "played.gif");
  const { width, height } = await PixbufAnimation.fromBytes(bytes);
  const canvas = width * height * 4;
  console.log(`\nHeld while playing ${name} (a canvas is ${format(canvas)} B)`);
  for (const times of [1, 10]) {
    const file = repeatedGif(bytes, times);
    await Deno.writeFile(path, file.stream());
    const held = parseInt(await measureMemory("memory.ts", path));
    const canvases = ((held - file.size) / canvas).toFixed(1);
    console.log(
      `  ${times}x the frames: ${format(held)} B, which is the file (${
        format(file.size)
      } B) and ${canvases} canvases`,
    );
  }
}

const [corpus] = Deno.args;
const files = corpus ? corpusFiles(corpus) : await madeFiles();
for (const file of [files.longGif, files.photoGif, transparentGif()]) {
  await compareDecoding(file, { omggif: 2 });
}
await compareDecoding(files.png, { pngjs: 2 });
for (const file of [files.jpeg, files.lossyWebp, files.losslessWebp]) {
  await compareDecoding(file, { sharp: 0.5 });
}
for (const file of Object.values(files)) await comparePieces(file);
await compareBareLoad(files.photoGif);
await reportMemory(files.longGif);
await reportCamera(files.jpeg);

/** Helpers that the pixbuf tests share. */
import { assertEquals, assertRejects } from "@std/assert";
import { crc32 } from "node:zlib";
import {
  Pixbuf,
  PixbufAnimation,
  PixbufError,
  type PixbufErrorCode,
  PixbufLoader,
  type PixbufLoadOptions,
} from "@patchbay/core/pixbuf";

/** The red of each pixel, or null where it is transparent. */
export function reds({ data }: Pixbuf): (number | null)[] {
  return Array.from(
    { length: data.length / 4 },
    (_, i) => data[i * 4 + 3] === 0 ? null : data[i * 4]!,
  );
}

/** An opaque picture with the given reds. */
export function redPixbuf(width: number, values: number[]): Pixbuf {
  const data = Uint8Array.from(values.flatMap((red) => [red, 0, 0, 255]));
  return new Pixbuf(width, values.length / width, data);
}

/** Loads a file in pieces of the given size, and copies out every frame. */
export async function pictures(
  file: Uint8Array,
  pieceSize = Infinity,
  options?: PixbufLoadOptions,
): Promise<Pixbuf[]> {
  const loader = new PixbufLoader(options);
  for (let at = 0; at < file.length; at += pieceSize) {
    await loader.write(file.subarray(at, at + pieceSize));
  }
  const animation = await loader.close();
  return Array.from(animation.frames(), ({ pixbuf }) => pixbuf.copy());
}

export async function redFrames(
  file: Uint8Array,
): Promise<(number | null)[][]> {
  return (await pictures(file)).map(reds);
}

/** The bytes of the first frame. */
export async function rgbaOf(file: Uint8Array): Promise<number[]> {
  return [...(await PixbufAnimation.fromBytes(file)).staticImage!.data];
}

/** Asserts that loading or decoding a file fails with the given code. */
export async function assertRefused(
  file: Uint8Array,
  code: PixbufErrorCode,
  includes?: string,
  options?: PixbufLoadOptions,
): Promise<void> {
  const load = () => pictures(file, Infinity, options);
  const error = await assertRejects(load, PixbufError, includes);
  assertEquals(error.code, code, error.message);
}

export function checksum({ data }: Pixbuf): number {
  return crc32(new Uint8Array(data.buffer, data.byteOffset, data.length));
}

/** The reds of each frame under `lenient`, and the warnings after decoding. */
export async function leniently(file: Uint8Array) {
  const animation = await PixbufAnimation.fromBytes(file, { lenient: true });
  const frames = Array.from(animation.frames(), ({ pixbuf }) => reds(pixbuf));
  return { frames, warnings: animation.warnings };
}

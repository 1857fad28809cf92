import { BMP } from "./bmp/_bmp.ts";
import { loadError } from "./common/pixbuf_error.ts";
import type {
  PixbufFormat,
  PixbufFormatInput,
} from "./common/pixbuf_format.ts";
import { GIF } from "./gif/_gif.ts";
import { JPEG } from "./jpeg/_jpeg.ts";
import { PNG } from "./png/_png.ts";
import { WEBP } from "./webp/_webp.ts";

/** In order of precedence, and boxed so that each registration is distinct. */
let table = [GIF, PNG, WEBP, JPEG, BMP].map((format) => ({ format }));

/**
 * Adds a file format, ahead of all earlier ones, until the result is disposed.
 *
 * @throws {TypeError} If the format lacks a name, a magic or `parse`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { PixbufAnimation, registerFormat } from "@patchbay/core/pixbuf";
 *
 * using _dot = registerFormat({
 *   name: "Dot",
 *   magic: "DOT",
 *   *parse(input, output) {
 *     yield* input.skip(3);
 *     const color = (yield* input.read(4)).slice();
 *     output.setSize(1, 1);
 *     output.addFrame({ draw: (canvas) => canvas.data.set(color) });
 *   },
 * });
 * const file = Uint8Array.of(68, 79, 84, 1, 2, 3, 255);
 * const { staticImage } = await PixbufAnimation.fromBytes(file);
 * assertEquals([...staticImage!.data], [1, 2, 3, 255]);
 * ```
 */
export function registerFormat(format: PixbufFormat): Disposable {
  const { name, magic, parse } = format;
  const valid = typeof name === "string" && typeof parse === "function" &&
    typeof magic === "string" && /^[^\u0100-\uffff]+$/.test(magic);
  if (!valid) {
    throw new TypeError(
      "Cannot register format: it needs a name, parse() and a magic of one or more characters up to \\xff",
    );
  }
  const entry = { format };
  table = [entry, ...table];
  return {
    [Symbol.dispose]() {
      table = table.filter((other) => other !== entry);
    },
  };
}

/** The format of a file, or null while its first bytes leave that open. */
export function findFormat(input: PixbufFormatInput): PixbufFormat | null {
  let cutShort = false;
  for (const { format } of table) {
    const { magic } = format;
    const start = input.subarray(0, magic.length);
    if (!agrees(magic, start, 0)) continue;
    if (start.length === magic.length) return format;
    if (!input.ended) return null;
    cutShort = start.length > 0;
  }
  if (cutShort) {
    throw loadError("image", "incomplete", "the file ends in its signature");
  }
  const names = table.map(({ format }) => format.name).join(", ");
  throw loadError("image", "unknown-format", `it is none of ${names}`);
}

/**
 * Finds the first magic in part of a stream. With no `format`, `at` is where one
 * may yet turn out to start.
 */
export function searchFormats(
  bytes: Uint8Array,
  ended: boolean,
): { at: number; format?: PixbufFormat } {
  for (let at = 0; at < bytes.length; at++) {
    for (const { format } of table) {
      if (!agrees(format.magic, bytes, at)) continue;
      if (at + format.magic.length <= bytes.length) return { at, format };
      if (!ended) return { at };
    }
  }
  return { at: bytes.length };
}

/** Where a magic with a fixed first byte starts, or may yet, or else the end. */
export function findMagic(magic: string, bytes: Uint8Array): number {
  let at = -1;
  do at = bytes.indexOf(magic.charCodeAt(0), at + 1); while (
    at >= 0 && !agrees(magic, bytes, at)
  );
  return at < 0 ? bytes.length : at;
}

/** True if the bytes from `at` on are the magic, as far as they go. */
function agrees(magic: string, bytes: Uint8Array, at: number): boolean {
  const length = Math.min(magic.length, bytes.length - at);
  for (let i = 0; i < length; i++) {
    if (magic.charCodeAt(i) !== bytes[at + i] && magic[i] !== "?") return false;
  }
  return true;
}

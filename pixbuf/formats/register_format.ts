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
    const agrees = start.every((byte, index) =>
      magic[index] === "?" || magic.charCodeAt(index) === byte
    );
    if (!agrees) continue;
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

/** The WebP codec. Imported only when the first WebP arrives. */
import libwebp from "@jsquash/webp/codec/dec/webp_dec.js";
import { concat, latin1, viewOf } from "../../../_internal/bytes.ts";
import { pixelsOf, type Size } from "../../picture/_pixels.ts";
import { Pixbuf } from "../../picture/pixbuf.ts";
import { compileCodec, WasmDecoder } from "../common/_wasm_decoder.ts";
import { unlessDamaged } from "../common/pixbuf_error.ts";
import type { Input } from "../common/pixbuf_format.ts";

let decoder: WasmDecoder;

export async function prepare(): Promise<void> {
  decoder ??= new WasmDecoder({
    format: "WebP",
    factory: libwebp,
    getGlobal: "e",
    module: await compileCodec({
      resolve: () =>
        import.meta.resolve("@jsquash/webp/codec/dec/webp_dec.wasm"),
      asset: new URL("@jsquash/webp/codec/dec/webp_dec.wasm", import.meta.url),
    }),
  });
}

/** The picture, and a lossless one's copy of it before its transforms. */
const PIXEL_COST = 8;
/** Some make codes that the codec refuses, so there are more than two. */
const PADDINGS = [0x00, 0xaa, 0x55, 0xff, 0x33, 0xcc, 0x0f, 0xf0];
const ALPHA_FLAG = 0x10;

/** A chunk's tag, and where its payload is. */
export interface Chunk {
  tag: string;
  start: number;
  end: number;
}

/** The chunks of one picture. */
export interface Still extends Size {
  alpha?: Chunk;
  bitstream: Chunk;
}

/** Decodes a picture. The rows that a file cut short lacks are transparent. */
export function decodeStill(input: Input, still: Still): Pixbuf {
  const { start, end } = still.bitstream;
  const coded = input.subarray(start, end);
  const decode = (...padding: Uint8Array[]) =>
    decoder.decode(
      stillFile(input, still, [coded, ...padding]),
      still,
      PIXEL_COST,
    ).pixbuf;
  const missing = end - start - coded.length;
  if (missing === 0) return decode();

  // The codec takes only whole pictures. So the data gets two different endings,
  // and the rows that come out the same owe nothing to either.
  const { width, height } = still;
  const padding = new Uint8Array(
    Math.min(missing * 4, width * height * 4) + 1024,
  );
  let first: Pixbuf | undefined;
  for (const byte of PADDINGS) {
    const picture = unlessDamaged(() => decode(padding.fill(byte)));
    if (first && picture) return commonRows(first, picture);
    first ??= picture;
  }
  return new Pixbuf(width, height);
}

function commonRows(picture: Pixbuf, other: Pixbuf): Pixbuf {
  const [ours, theirs] = [pixelsOf(picture), pixelsOf(other)];
  const differs = ours.findIndex((pixel, i) => pixel !== theirs[i]);
  if (differs >= 0) ours.fill(0, differs - differs % picture.width);
  return picture;
}

/** The codec takes only stills, so a picture is wrapped as a file of its own. */
function stillFile(
  input: Input,
  still: Still,
  coded: Uint8Array[],
): Uint8Array {
  const { width, height, alpha, bitstream } = still;
  const parts = riffChunk(bitstream.tag, coded);
  if (alpha && bitstream.tag === "VP8 ") {
    const header = new Uint8Array(10);
    header[0] = ALPHA_FLAG;
    viewOf(header).setUint16(4, width - 1, true);
    viewOf(header).setUint16(7, height - 1, true);
    parts.unshift(
      ...riffChunk("VP8X", [header]),
      ...riffChunk("ALPH", [input.subarray(alpha.start, alpha.end)]),
    );
  }
  return concat(riffChunk("RIFF", [latin1("WEBP"), ...parts]));
}

function riffChunk(tag: string, payload: Uint8Array[]): Uint8Array[] {
  const size = payload.reduce((sum, part) => sum + part.length, 0);
  const header = latin1(`${tag}size`);
  viewOf(header).setUint32(4, size, true);
  return [header, ...payload, new Uint8Array(size % 2)];
}

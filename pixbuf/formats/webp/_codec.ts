/** The WebP codec. Imported only when the first WebP arrives. */
import libwebp from "@jsquash/webp/codec/dec/webp_dec.js";
import { concat, latin1, viewOf } from "../../../_internal/bytes.ts";
import type { Size } from "../../picture/_pixels.ts";
import type { Pixbuf } from "../../picture/pixbuf.ts";
import { WasmDecoder } from "../common/_wasm_decoder.ts";
import type { Input } from "../common/pixbuf_format.ts";

const decoder = new WasmDecoder(
  "WebP",
  libwebp,
  // @ts-ignore TypeScript does not know source phase imports, which need no permission.
  await import.source("@jsquash/webp/codec/dec/webp_dec.wasm"),
);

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

export function decodeStill(input: Input, still: Still): Pixbuf {
  return decoder.decode(stillFile(input, still), still);
}

/** The codec takes only stills, so a picture is wrapped as a file of its own. */
function stillFile(input: Input, still: Still): Uint8Array {
  const { width, height, alpha, bitstream } = still;
  const copy = ({ tag, start, end }: Chunk) =>
    riffChunk(tag, [input.subarray(start, end)]);
  const parts = copy(bitstream);
  if (alpha && bitstream.tag === "VP8 ") {
    const header = new Uint8Array(10);
    header[0] = ALPHA_FLAG;
    viewOf(header).setUint16(4, width - 1, true);
    viewOf(header).setUint16(7, height - 1, true);
    parts.unshift(...riffChunk("VP8X", [header]), ...copy(alpha));
  }
  return concat(riffChunk("RIFF", [latin1("WEBP"), ...parts]));
}

function riffChunk(tag: string, payload: Uint8Array[]): Uint8Array[] {
  const size = payload.reduce((sum, part) => sum + part.length, 0);
  const header = latin1(`${tag}size`);
  viewOf(header).setUint32(4, size, true);
  return [header, ...payload, new Uint8Array(size % 2)];
}

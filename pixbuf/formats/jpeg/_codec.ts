/** The JPEG codecs. Imported only when the first JPEG arrives. */
import mozjpeg from "@jsquash/jpeg/codec/dec/mozjpeg_dec.js";
import { decode as decodeInJs } from "jpeg-js";
import type { Picture, Size } from "../../picture/_pixels.ts";
import type { Pixbuf } from "../../picture/pixbuf.ts";
import { checkedPicture, WasmDecoder } from "../common/_wasm_decoder.ts";
import { loadError } from "../common/pixbuf_error.ts";

export interface JpegHeader extends Size {
  components: number;
}

/** The warnings with which libjpeg makes up the pixels that it cannot read. */
const LOST_PIXELS = /premature end|bad Huffman code|instead of RST/i;

const decoder = new WasmDecoder(
  "JPEG",
  mozjpeg,
  // @ts-ignore TypeScript does not know source phase imports, which need no permission.
  await import.source("@jsquash/jpeg/codec/dec/mozjpeg_dec.wasm"),
  LOST_PIXELS,
);

export function decodeJpeg(file: Uint8Array, header: JpegHeader): Pixbuf {
  const applyOrientation = false;
  return header.components === 4
    ? checkedPicture("JPEG", decodeCmyk(file, header), header)
    : decoder.decode(file, header, applyOrientation);
}

/** The WebAssembly build cannot convert CMYK, so this takes the slow codec. */
function decodeCmyk(file: Uint8Array, { width, height }: JpegHeader): Picture {
  // Room for the padding to whole blocks, and no more than the size checked.
  const megapixels = (width + 32) * (height + 32) / 1e6;
  try {
    return decodeInJs(file, {
      useTArray: true,
      tolerantDecoding: false,
      maxResolutionInMP: megapixels,
      maxMemoryUsageInMB: 1 + megapixels * 32,
    });
  } catch (cause) {
    // It does not guess whether CMYK without Adobe's marker is inverted.
    const code = /unsupported color/i.test(`${cause}`)
      ? "unsupported"
      : "corrupt";
    throw loadError("JPEG", code, "the codec cannot decode its CMYK", {
      cause,
    });
  }
}

/** The WebP codec. Imported only when the first WebP arrives. */
import libwebp from "@jsquash/webp/codec/dec/webp_dec.js";
import { WasmDecoder } from "./_wasm_decoder.ts";

export const decoder: WasmDecoder = new WasmDecoder(
  "WebP",
  libwebp,
  // @ts-ignore TypeScript does not know source phase imports, which need no permission.
  await import.source("@jsquash/webp/codec/dec/webp_dec.wasm"),
);

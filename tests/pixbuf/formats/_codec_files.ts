/** Writes JPEG and WebP files, with the encoders in the codecs' packages. */
import encodeJpeg, { init as initJpeg } from "@jsquash/jpeg/encode.js";
import encodeWebp, { init as initWebp } from "@jsquash/webp/encode.js";
import type { Pixbuf } from "@patchbay/core/pixbuf";
import {
  bytes,
  type Parts,
  u16be,
  u16le,
  u24le,
  u32be,
  u32le,
} from "../_bytes.ts";

// @ts-ignore TypeScript does not know source phase imports.
await initJpeg(await import.source("@jsquash/jpeg/codec/enc/mozjpeg_enc.wasm"));
await initWebp(
  // @ts-ignore As above.
  await import.source("@jsquash/webp/codec/enc/webp_enc_simd.wasm"),
);

export async function jpeg(
  pixbuf: Pixbuf,
  progressive = false,
): Promise<Uint8Array<ArrayBuffer>> {
  const options = { quality: 90, progressive, baseline: !progressive };
  return new Uint8Array(await encodeJpeg(pixbuf.toImageData(), options));
}

export function jpegSegment(marker: number, ...data: Parts[]): Uint8Array {
  return bytes(0xff, marker, u16be(bytes(data).length + 2), data);
}

/** An 8x8 Adobe CMYK file of one colour. Each ink is from 0 to 255. */
export function cmykJpeg(inks: number[]): Uint8Array<ArrayBuffer> {
  const ids = [1, 2, 3, 4];
  // A DC size is its own 4-bit code, and the only AC code, 0, ends the block.
  const bits = inks.map((ink) => {
    const dc = 255 - ink - 128;
    const size = 32 - Math.clz32(Math.abs(dc));
    const value = dc < 0 ? dc + (1 << size) - 1 : dc;
    return (size << size | value).toString(2).padStart(4 + size, "0") + "0";
  }).join("");
  const scan = bits.match(/.{1,8}/g)!
    .map((byte) => parseInt(byte.padEnd(8, "1"), 2))
    .map((byte) => byte === 0xff ? [0xff, 0] : byte);
  const dcSizes = Array.from({ length: 12 }, (_, size) => size);
  return bytes(
    [0xff, 0xd8],
    jpegSegment(0xee, "Adobe", 0, 100, 0, 0, 0, 0, 0),
    jpegSegment(0xdb, 0, new Uint8Array(64).fill(8)),
    jpegSegment(0xc0, 8, u16be(8), u16be(8), 4, ids.map((id) => [id, 0x11, 0])),
    jpegSegment(0xc4, 0x00, [0, 0, 0, 12], new Uint8Array(12), dcSizes),
    jpegSegment(0xc4, 0x10, 1, new Uint8Array(15), 0),
    jpegSegment(0xda, 4, ids.map((id) => [id, 0]), 0, 63, 0),
    [scan, 0xff, 0xd9],
  );
}

export function exif(orientation: number, littleEndian = false): Uint8Array {
  const [u16, u32] = littleEndian ? [u16le, u32le] : [u16be, u32be];
  const entry = [u16(0x0112), u16(3), u32(1), u16(orientation), 0, 0];
  return bytes(
    littleEndian ? "II" : "MM",
    u16(42),
    u32(8),
    u16(1),
    entry,
    u32(0),
  );
}

export function withExif(
  file: Uint8Array,
  data: Uint8Array,
): Uint8Array<ArrayBuffer> {
  const segment = jpegSegment(0xe1, "Exif\0\0", data);
  return bytes(file.subarray(0, 2), segment, file.subarray(2));
}

export async function webp(
  pixbuf: Pixbuf,
  lossless = true,
): Promise<Uint8Array<ArrayBuffer>> {
  const options = { lossless: Number(lossless), quality: 80, exact: 1 };
  return new Uint8Array(await encodeWebp(pixbuf.toImageData(), options));
}

export function riffChunk(
  tag: string,
  ...data: Parts[]
): Uint8Array<ArrayBuffer> {
  const { length } = bytes(data);
  return bytes(tag, u32le(length), data, length % 2 ? 0 : []);
}

export function extendedWebp(
  flags: number,
  width: number,
  height: number,
  ...chunks: Parts[]
): Uint8Array<ArrayBuffer> {
  const header = [u32le(flags), u24le(width - 1), u24le(height - 1)];
  return riffChunk("RIFF", "WEBP", riffChunk("VP8X", header), chunks);
}

/** The ALPH and bitstream chunks of a picture. */
export async function webpChunks(
  pixbuf: Pixbuf,
  lossless = true,
): Promise<Uint8Array> {
  const file = await webp(pixbuf, lossless);
  const extended = String.fromCharCode(...file.subarray(12, 16)) === "VP8X";
  return file.subarray(extended ? 30 : 12);
}

export interface WebpFrame {
  pixbuf: Pixbuf;
  x?: number;
  delay?: number;
  /** 1 disposes of the frame, and 2 turns blending off. */
  flags?: number;
  lossless?: boolean;
}

export async function animatedWebp(
  width: number,
  height: number,
  frames: WebpFrame[],
  plays = 0,
): Promise<Uint8Array<ArrayBuffer>> {
  const chunks = [riffChunk("ANIM", u32le(0xffffffff), u16le(plays))];
  for (const { pixbuf, x = 0, delay = 50, flags = 0, lossless } of frames) {
    const fields = [x / 2, 0, pixbuf.width - 1, pixbuf.height - 1, delay];
    const picture = await webpChunks(pixbuf, lossless);
    chunks.push(riffChunk("ANMF", fields.map(u24le), flags, picture));
  }
  return extendedWebp(0x12, width, height, chunks);
}

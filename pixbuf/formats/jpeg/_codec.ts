/** The JPEG codec. Imported only when the first JPEG arrives. */
import mozjpeg from "@jsquash/jpeg/codec/dec/mozjpeg_dec.js";
import { ignore } from "../../../_internal/abort.ts";
import { latin1, tagOf } from "../../../_internal/bytes.ts";
import type { Pixbuf } from "../../picture/pixbuf.ts";
import {
  compileCodec,
  type Decoded,
  WasmDecoder,
} from "../common/_wasm_decoder.ts";
import {
  corrupt,
  isDamage,
  loadError,
  passOver,
  unlessDamaged,
} from "../common/pixbuf_error.ts";
import type { Output } from "../common/pixbuf_format.ts";
import { componentsOf, selectComponents } from "./_components.ts";
import {
  adobeTransform,
  APP0,
  isMetadata,
  type JpegHeader,
  JpegWriter,
  segmentsOf,
  SOS,
} from "./_segments.ts";

/** The complaints with which libjpeg makes up the pixels that it cannot read. */
const LOST_PIXELS = /premature end|bad Huffman code|instead of RST/i;
/** A complaint that more of the file follows, so that it may hide another. */
const STRAY_IN_THE_MIDDLE = /extraneous bytes before marker 0x(?!d9)/;
const STRAY_AT_THE_END = /extraneous bytes before marker 0xd9/;
const JFIF = "JFIF\0\x01\x01\0\0\x01\0\x01\0\0";

let decoder: WasmDecoder;

export async function prepare(): Promise<void> {
  decoder ??= new WasmDecoder({
    format: "JPEG",
    factory: mozjpeg,
    getGlobal: "k",
    module: await compileCodec({
      resolve: () =>
        import.meta.resolve("@jsquash/jpeg/codec/dec/mozjpeg_dec.wasm"),
      asset: new URL(
        "@jsquash/jpeg/codec/dec/mozjpeg_dec.wasm",
        import.meta.url,
      ),
    }),
  });
}

/** Decodes a file, which may be cut short, and reports what is wrong with it. */
export function decodeJpeg(
  file: Uint8Array,
  header: JpegHeader,
  output: Output,
): Pixbuf {
  const { pixbuf, complaint } = decodeIfSound(file, header) ??
    decodeScans(file, header, output, Infinity);
  if (LOST_PIXELS.test(complaint)) {
    passOver(
      output,
      corrupt("JPEG", `some of its pixels are lost (${complaint})`),
    );
  } else if (complaint) {
    output.warn(`some of its pixels may be wrong (${complaint})`);
  }
  return pixbuf;
}

/** Most files need no tidying. A complaint at the very end hides no other. */
function decodeIfSound(
  file: Uint8Array,
  header: JpegHeader,
): Decoded | undefined {
  if (header.components === 4) return undefined;
  const decoded = unlessDamaged(() => run(file, header));
  return decoded &&
      (!decoded.complaint || STRAY_AT_THE_END.test(decoded.complaint))
    ? decoded
    : undefined;
}

/** The codec gives nothing if it fails late, so fewer scans are tried then. */
function decodeScans(
  file: Uint8Array,
  header: JpegHeader,
  output: Output,
  scans: number,
): Decoded {
  try {
    const decode = header.components === 4 ? decodeCmyk : decodeColor;
    return decode(tidied(file, header, output, scans), header, output);
  } catch (error) {
    if (!isDamage(error) || scans === 1) throw error;
    const fewer = scans === Infinity ? header.scans : scans >> 1;
    const decoded = decodeScans(file, header, output, fewer);
    passOver(output, error);
    return decoded;
  }
}

/**
 * The first scans of a file, and an end. libjpeg prints only its first
 * complaint, so this takes away the causes of all the harmless ones.
 */
function tidied(
  file: Uint8Array,
  header: JpegHeader,
  output: Output,
  scans: number,
): Uint8Array {
  const writer = new JpegWriter(file.length + 2);
  for (const segment of segmentsOf(file)) {
    const { marker, data, end, tail } = segment;
    if (end > file.length) break;
    if (marker === SOS) {
      // A sequential scan has all coefficients, whatever its header says.
      writer.segment(
        SOS,
        header.progressive || data.length < 3
          ? data
          : [...data.subarray(0, -3), 0, 63, 0],
      );
      writer.bytes(tail);
      if (--scans === 0) break;
      continue;
    }
    if (tail.some((byte) => byte !== 0xff)) {
      output.warn("it has junk between its segments");
    }
    // These two segments tell the colour space.
    const transform = adobeTransform(segment);
    const isJfif = marker === APP0 && data.length >= JFIF.length &&
      tagOf(data.subarray(0, 5)) === "JFIF\0";
    if (transform !== undefined) writer.adobe(Math.min(transform, 1));
    else if (isJfif) writer.segment(APP0, latin1(JFIF));
    else if (!isMetadata(marker)) writer.segment(marker, data);
  }
  return writer.finish();
}

function decodeColor(file: Uint8Array, header: JpegHeader): Decoded {
  const decoded = run(file, header);
  if (header.components === 1 || !STRAY_IN_THE_MIDDLE.test(decoded.complaint)) {
    return decoded;
  }
  // This fails if a camera leaves out the standard tables, which the codec has.
  const trimmed = unlessDamaged(() =>
    run(selectComponents(file, header, [0, 1, 2], ignore), header)
  );
  const complaint = trimmed?.complaint ?? "";
  return LOST_PIXELS.test(complaint) ? { ...decoded, complaint } : decoded;
}

/** The codec cannot convert CMYK, so it decodes three inks at a time, as RGB. */
function decodeCmyk(
  file: Uint8Array,
  header: JpegHeader,
  output: Output,
): Decoded {
  const transform = segmentsOf(file).map(adobeTransform).find((found) =>
    found !== undefined
  );
  if (transform === undefined) {
    const reason =
      "its CMYK lacks Adobe's marker, so it may be inverted or not";
    throw loadError("JPEG", "unsupported", reason);
  }
  const inks = componentsOf(file);
  const order = [0, 1, 2, 3].sort((a, b) => inks[b]!.h - inks[a]!.h);
  const [widest, ...others] = order as [number, ...number[]];
  const [tallest, ...rest] = others.sort((a, b) => inks[b]!.v - inks[a]!.v);
  const passes = rest.map((ink) => {
    const indices = [widest, tallest!, ink].sort();
    const onStray = () =>
      output.warn(
        "some of its pixels may be wrong (a scan has bytes to spare)",
      );
    return {
      indices,
      ...run(selectComponents(file, header, indices, onStray), header),
    };
  });
  const [c, m, y, k] = inks.map((_, ink) => {
    const { indices, pixbuf } = passes.find(({ indices }) =>
      indices.includes(ink)
    )!;
    return pixbuf.data.subarray(indices.indexOf(ink));
  });
  const { pixbuf } = passes[0]!;
  convertInks(c!, m!, y!, k!, transform > 0, pixbuf.data);
  const complaints = passes.map(({ complaint }) => complaint);
  return {
    pixbuf,
    complaint: complaints.find((text) => LOST_PIXELS.test(text)) ??
      complaints.find(Boolean) ?? "",
  };
}

type Samples = Uint8ClampedArray;

/** Takes every fourth sample. Adobe stores 255 for no ink, or YCbCr of that. */
function convertInks(
  c: Samples,
  m: Samples,
  y: Samples,
  k: Samples,
  ycck: boolean,
  rgba: Samples,
): void {
  for (let at = 0; at < rgba.length; at += 4) {
    const first = c[at]!, second = m[at]!, third = y[at]!, light = k[at]! / 255;
    const cb = second - 128, cr = third - 128;
    // The array clamps these, before the black is applied.
    rgba[at] = ycck ? 255 - first - 1.402 * cr : first;
    rgba[at + 1] = ycck ? 255 - first + 0.344136 * cb + 0.714136 * cr : second;
    rgba[at + 2] = ycck ? 255 - first - 1.772 * cb : third;
    for (let i = at; i < at + 3; i++) rgba[i]! *= light;
  }
}

function run(file: Uint8Array, header: JpegHeader): Decoded {
  // With several scans, libjpeg holds two bytes for each sample as well.
  const pixelCost = header.scans > 1 ? 10 : 4;
  const applyOrientation = false;
  return decoder.decode(file, header, pixelCost, applyOrientation);
}

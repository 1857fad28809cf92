/** The marker structure of JPEG, read to check a file before a codec gets it. */
import { viewOf } from "../../../_internal/bytes.ts";
import {
  hasExifPrefix,
  oriented,
  orientedSize,
  readOrientation,
  UPRIGHT,
} from "../common/_orientation.ts";
import { corrupt, loadError } from "../common/pixbuf_error.ts";
import type { Input, Output, PixbufFormat } from "../common/pixbuf_format.ts";
import type { JpegHeader } from "./_codec.ts";

const TEM = 0x01;
const SOF0 = 0xc0;
const SOF2 = 0xc2;
const DHT = 0xc4;
const SOF15 = 0xcf;
const RST0 = 0xd0;
const SOI = 0xd8;
const EOI = 0xd9;
const SOS = 0xda;
const APP1 = 0xe1;

/** Each scan costs a pass over the picture, yet may take only a few bytes. */
const MAX_SCANS = 256;
/** A block of 64 samples takes a bit or more, and stands for up to 256 pixels. */
const MAX_PIXELS_PER_BYTE = 8 * 256;

let codec: typeof import("./_codec.ts");

export const JPEG: PixbufFormat = {
  name: "JPEG",
  magic: "\xff\xd8\xff",
  async prepare() {
    codec ??= await import("./_codec.ts");
  },
  parse,
};

function* parse(input: Input, output: Output): Generator<void> {
  let header: JpegHeader | undefined;
  let orientation = output.imageOrientation === "none" ? UPRIGHT : undefined;
  let scans = 0;
  yield* input.skip(2);
  for (let marker; (marker = yield* nextMarker(input)) !== EOI;) {
    if (marker === SOI) throw corrupt("JPEG", "it starts twice");
    const segment = yield* readSegment(input);
    if (marker >= SOF0 && marker <= SOF15 && marker !== DHT) {
      if (header) throw corrupt("JPEG", "it has two frame headers");
      header = readHeader(marker, segment);
      output.checkSize(header.width, header.height);
    } else if (marker === APP1 && hasExifPrefix(segment)) {
      orientation ??= readOrientation(segment);
    } else if (marker === SOS) {
      if (!header) throw corrupt("JPEG", "a scan comes before the size");
      orientation ??= UPRIGHT;
      if (scans === 0) output.setSize(...orientedSize(header, orientation));
      if (++scans > MAX_SCANS) {
        throw loadError("JPEG", "too-large", `it has over ${MAX_SCANS} scans`);
      }
    }
  }
  if (!header || scans === 0) throw corrupt("JPEG", "it has no scan");
  addPicture(input, output, header, orientation ?? UPRIGHT);
}

function addPicture(
  input: Input,
  output: Output,
  header: JpegHeader,
  orientation: number,
): void {
  const end = input.position;
  if (header.width * header.height > end * MAX_PIXELS_PER_BYTE) {
    throw corrupt("JPEG", "it has too little data for its size");
  }
  output.addFrame({
    draw: () =>
      oriented(codec.decodeJpeg(input.subarray(0, end), header), orientation),
  });
}

/** Passes over coded data, restart markers and fill, to the next marker. */
function* nextMarker(input: Input): Generator<void, number> {
  while (true) {
    while (input.available < 2) yield;
    const bytes = input.subarray(input.position, Infinity);
    const last = bytes.length - 1;
    let at = bytes.indexOf(0xff);
    while (at >= 0 && at < last) {
      const marker = bytes[at + 1]!;
      const restart = marker >= RST0 && marker < RST0 + 8;
      if (marker > TEM && marker !== 0xff && !restart) {
        yield* input.skip(at + 2);
        return marker;
      }
      at = bytes.indexOf(0xff, at + 1);
    }
    // The last byte stays, as it may be the first half of a marker.
    yield* input.skip(last);
  }
}

function* readSegment(input: Input): Generator<void, Uint8Array> {
  const length = viewOf(yield* input.read(2)).getUint16(0);
  if (length < 2) throw corrupt("JPEG", `a segment's length is ${length}`);
  return yield* input.read(length - 2);
}

function readHeader(marker: number, segment: Uint8Array): JpegHeader {
  if (marker > SOF2) {
    const reason = "it is lossless, hierarchical or arithmetic-coded";
    throw loadError("JPEG", "unsupported", reason);
  }
  if (segment.length < 6) throw corrupt("JPEG", "its frame header is short");
  const view = viewOf(segment);
  const precision = view.getUint8(0);
  const components = view.getUint8(5);
  if (precision !== 8 || ![1, 3, 4].includes(components)) {
    const reason = `it has ${components} components of ${precision} bits`;
    throw loadError("JPEG", "unsupported", reason);
  }
  return { height: view.getUint16(1), width: view.getUint16(3), components };
}

/** The marker structure of JPEG, read to check a file before a codec gets it. */
import { viewOf } from "../../../_internal/bytes.ts";
import {
  hasExifPrefix,
  oriented,
  orientedSize,
  readOrientation,
  UPRIGHT,
} from "../common/_orientation.ts";
import { corrupt, loadError, passOver } from "../common/pixbuf_error.ts";
import type { Input, Output, PixbufFormat } from "../common/pixbuf_format.ts";
import {
  APP1,
  DHT,
  EOI,
  findMarker,
  type JpegHeader,
  SOF0,
  SOF15,
  SOF2,
  SOI,
  SOS,
} from "./_segments.ts";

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
    await codec.prepare();
  },
  parse,
};

function* parse(input: Input, output: Output): Generator<void> {
  let header: JpegHeader | undefined;
  let orientation = output.imageOrientation === "none" ? UPRIGHT : undefined;
  /** How many coefficients the scans have given in full, in all components. */
  let coefficients = 0;
  try {
    yield* input.skip(2);
    for (let marker; (marker = yield* nextMarker(input)) !== EOI;) {
      const segment = yield* readSegment(input, output, marker);
      if (marker <= SOF15 && marker !== DHT) {
        if (header) throw corrupt("JPEG", "it has two frame headers");
        header = readHeader(marker, segment);
        output.checkSize(header.width, header.height);
      } else if (marker === APP1 && hasExifPrefix(segment)) {
        orientation ??= readOrientation(segment);
      } else if (marker === SOS) {
        if (!header) throw corrupt("JPEG", "a scan comes before the size");
        orientation ??= UPRIGHT;
        if (header.scans === 0) {
          output.setSize(...orientedSize(header, orientation));
        }
        if (++header.scans > MAX_SCANS) {
          throw loadError(
            "JPEG",
            "too-large",
            `it has over ${MAX_SCANS} scans`,
          );
        }
        coefficients += finishedBy(segment, header);
      }
    }
    if (!header?.scans) throw corrupt("JPEG", "it has no scan");
    if (header.width * header.height > input.position * MAX_PIXELS_PER_BYTE) {
      throw corrupt("JPEG", "it has too little data for its size");
    }
    if (coefficients < 64 * header.components) {
      output.warn("some of its scans are missing");
    }
  } catch (error) {
    if (!header?.scans) throw error;
    passOver(output, error);
  }
  const end = input.position;
  output.addFrame({
    draw: () =>
      oriented(
        codec.decodeJpeg(input.subarray(0, end), header, output),
        orientation!,
      ),
  });
}

function* nextMarker(input: Input): Generator<void, number> {
  while (true) {
    while (input.available < 2) yield;
    const bytes = input.subarray(input.position, Infinity);
    const at = findMarker(bytes, 0);
    if (at < bytes.length) {
      yield* input.skip(at + 2);
      return bytes[at + 1]!;
    }
    // The last byte stays, as it may be the first half of a marker.
    yield* input.skip(bytes.length - 1);
  }
}

function* readSegment(
  input: Input,
  output: Output,
  marker: number,
): Generator<void, Uint8Array> {
  if (marker === SOI) throw corrupt("JPEG", "it starts twice");
  if (marker < SOF0) {
    throw corrupt("JPEG", `no marker is at byte ${input.position - 2}`);
  }
  const length = viewOf(yield* input.read(2)).getUint16(0);
  if (length < 2) {
    passOver(output, corrupt("JPEG", `a segment's length is ${length}`));
  }
  return yield* input.read(Math.max(length - 2, 0));
}

/** How many coefficients get their last bit from the scan with this header. */
function finishedBy(scan: Uint8Array, { progressive }: JpegHeader): number {
  const [first = 0, last = 0, bits = 0] = scan.subarray(-3);
  return scan[0]! * (!progressive ? 64 : bits & 15 ? 0 : last - first + 1);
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
  const [height, width] = [view.getUint16(1), view.getUint16(3)];
  return { width, height, components, progressive: marker === SOF2, scans: 0 };
}

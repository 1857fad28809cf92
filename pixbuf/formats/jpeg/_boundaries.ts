/** Tells a JPEG's thumbnails from the start of the next frame of a stream. */
import { hasExifPrefix } from "../common/_orientation.ts";
import { EOI, isMetadata, segmentsOf, SOI, SOS } from "./_segments.ts";

/**
 * A JPEG that is cut inside a segment takes the start of the next for the rest
 * of it, and may then parse. This finds where that next one starts.
 */
export function swallowedStart(file: Uint8Array): number | undefined {
  for (const { marker, data, end, tail } of segmentsOf(file)) {
    const start = lastIndexOf(data, [0xff, SOI, 0xff]);
    // A thumbnail ends inside its segment.
    if (start <= lastIndexOf(data, [0xff, EOI])) continue;
    const overrun = marker !== SOS && tail.length > 0;
    if (overrun || nestedExif(data) > 0) {
      return Math.min(end, file.length) - data.length + start;
    }
  }
  return undefined;
}

/** The offset up to which a picture inside a damaged JPEG is its thumbnail. */
export function metadataEnd(file: Uint8Array): number {
  let result = 0;
  for (const { marker, data, end, tail } of segmentsOf(file)) {
    if (marker === SOS) break;
    const nested = nestedExif(data);
    if (nested > 0) return Math.min(end, file.length) - data.length + nested;
    const intact = end < file.length && tail.length === 0;
    if (isMetadata(marker) && (intact || hasExifPrefix(data))) result = end;
    if (!intact) break;
  }
  return result;
}

/** Where the EXIF of another frame is in a segment, or -1. */
function nestedExif(data: Uint8Array): number {
  return data.findIndex((byte, at) =>
    byte === 0x45 && at > 0 && hasExifPrefix(data.subarray(at))
  );
}

function lastIndexOf(data: Uint8Array, bytes: number[]): number {
  let at = data.length;
  while (at > 0 && (at = data.lastIndexOf(bytes[0]!, at - 1)) >= 0) {
    if (bytes.every((byte, i) => data[at + i] === byte)) return at;
  }
  return -1;
}

/** EXIF orientation: a number from 1 to 8 that says how to turn a picture. */
import { tagOf, viewOf } from "../../../_internal/bytes.ts";
import { pixelsOf, type Size } from "../../picture/_pixels.ts";
import { Pixbuf } from "../../picture/pixbuf.ts";

export const UPRIGHT = 1;

const EXIF_PREFIX = "Exif\0\0";
const ORIENTATION_TAG = 0x0112;
const IFD_ENTRY_SIZE = 12;

export function hasExifPrefix(bytes: Uint8Array): boolean {
  return tagOf(bytes.subarray(0, EXIF_PREFIX.length)) === EXIF_PREFIX;
}

/** Finds the orientation in EXIF data. Damaged data counts as upright. */
export function readOrientation(exif: Uint8Array): number {
  const tiff = exif.subarray(hasExifPrefix(exif) ? EXIF_PREFIX.length : 0);
  const signature = tagOf(tiff.subarray(0, 4));
  const little = signature === "II*\0";
  if (tiff.length < 8 || (!little && signature !== "MM\0*")) return UPRIGHT;
  const view = viewOf(tiff);
  const directory = view.getUint32(4, little);
  if (directory + 2 > tiff.length) return UPRIGHT;
  for (let i = 0; i < view.getUint16(directory, little); i++) {
    const entry = directory + 2 + i * IFD_ENTRY_SIZE;
    if (entry + IFD_ENTRY_SIZE > tiff.length) break;
    if (view.getUint16(entry, little) !== ORIENTATION_TAG) continue;
    const orientation = view.getUint16(entry + 8, little);
    if (orientation >= 1 && orientation <= 8) return orientation;
  }
  return UPRIGHT;
}

/** The width and height of a stored picture once it is upright. */
export function orientedSize(
  { width, height }: Size,
  orientation: number,
): [width: number, height: number] {
  return transposes(orientation) ? [height, width] : [width, height];
}

/** A stored picture as it is meant to be seen. */
export function oriented(source: Pixbuf, orientation: number): Pixbuf {
  if (orientation === UPRIGHT) return source;
  const [width, height] = orientedSize(source, orientation);
  const result = new Pixbuf(width, height);
  const mirrored = [2, 3, 6, 7].includes(orientation);
  const flipped = [3, 4, 7, 8].includes(orientation);
  const corner = (mirrored ? width - 1 : 0) +
    (flipped ? height - 1 : 0) * width;
  const across = mirrored ? -1 : 1;
  const down = flipped ? -width : width;
  const [pixelStep, rowStep] = transposes(orientation)
    ? [down, across]
    : [across, down];
  const [stored, upright] = [pixelsOf(source), pixelsOf(result)];
  for (let y = 0, from = 0; y < source.height; y++) {
    let to = corner + y * rowStep;
    for (let x = 0; x < source.width; x++, to += pixelStep) {
      upright[to] = stored[from++]!;
    }
  }
  return result;
}

function transposes(orientation: number): boolean {
  return orientation >= 5;
}

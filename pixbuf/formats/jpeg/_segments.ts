/** The markers of JPEG, and a walk over those of a file that is in memory. */
import { latin1, tagOf } from "../../../_internal/bytes.ts";
import type { Size } from "../../picture/_pixels.ts";

const TEM = 0x01;
export const SOF0 = 0xc0;
export const SOF2 = 0xc2;
export const DHT = 0xc4;
export const SOF15 = 0xcf;
const RST0 = 0xd0;
export const SOI = 0xd8;
export const EOI = 0xd9;
export const SOS = 0xda;
export const DRI = 0xdd;
export const APP0 = 0xe0;
export const APP1 = 0xe1;
export const APP14 = 0xee;
const APP15 = 0xef;
const COM = 0xfe;

/** What the parser has learnt of a file. */
export interface JpegHeader extends Size {
  components: number;
  progressive: boolean;
  scans: number;
}

export interface Segment {
  marker: number;
  /** What follows the length, as far as the file has it. */
  data: Uint8Array;
  /** Where the length says that it ends. */
  end: number;
  /** What lies between it and the next marker: a scan's coded data, or junk. */
  tail: Uint8Array;
}

export function isRestart(marker: number): boolean {
  return marker >= RST0 && marker < RST0 + 8;
}

export function isMetadata(marker: number): boolean {
  return marker >= APP0 && marker <= APP15 || marker === COM;
}

/** Passes over coded data, restarts and fill. With no marker, gives the end. */
export function findMarker(bytes: Uint8Array, from: number): number {
  const last = bytes.length - 1;
  for (let at = from; (at = bytes.indexOf(0xff, at)) >= 0 && at < last; at++) {
    const marker = bytes[at + 1]!;
    if (marker > TEM && marker !== 0xff && !isRestart(marker)) return at;
  }
  return bytes.length;
}

/** The segments of a file, up to its end or a marker that begins no segment. */
export function* segmentsOf(file: Uint8Array): Generator<Segment> {
  for (let at = findMarker(file, 2); at + 4 <= file.length;) {
    const marker = file[at + 1]!;
    if (marker < SOF0 || marker === SOI || marker === EOI) return;
    const end = at + 2 + Math.max(file[at + 2]! << 8 | file[at + 3]!, 2);
    const data = file.subarray(at + 4, end);
    at = findMarker(file, end);
    yield { marker, data, end, tail: file.subarray(end, at) };
  }
}

/** The colour transform that an Adobe segment names, if this is one. */
export function adobeTransform({ marker, data }: Segment): number | undefined {
  return marker === APP14 && tagOf(data.subarray(0, 5)) === "Adobe"
    ? data[11]
    : undefined;
}

/** Puts a new file together, in room that was set aside for it. */
export class JpegWriter {
  readonly #bytes: Uint8Array;
  #size = 0;
  #pending = 0;
  #pendingBits = 0;

  constructor(capacity: number) {
    this.#bytes = new Uint8Array(capacity);
    this.marker(SOI);
  }

  /** Ends coded data at a whole byte, and adds a marker. */
  marker(marker: number): void {
    this.bits(0xff, -this.#pendingBits & 7);
    this.#bytes[this.#size++] = 0xff;
    this.#bytes[this.#size++] = marker;
  }

  segment(marker: number, data: ArrayLike<number>): void {
    this.marker(marker);
    this.bytes([data.length + 2 >> 8, data.length + 2 & 255]);
    this.bytes(data);
  }

  adobe(transform: number): void {
    this.segment(APP14, [...latin1("Adobe"), 0, 100, 0, 0, 0, 0, transform]);
  }

  bytes(bytes: ArrayLike<number>): void {
    this.#bytes.set(bytes, this.#size);
    this.#size += bytes.length;
  }

  /** Adds up to 16 bits of coded data. */
  bits(value: number, count: number): void {
    this.#pending = this.#pending << count | value & (1 << count) - 1;
    for (this.#pendingBits += count; this.#pendingBits >= 8;) {
      const byte = this.#pending >> (this.#pendingBits -= 8) & 255;
      this.#bytes[this.#size] = byte;
      // 0xFF is followed by a zero, which is there already.
      this.#size += byte === 0xff ? 2 : 1;
    }
  }

  finish(): Uint8Array {
    this.marker(EOI);
    return this.#bytes.subarray(0, this.#size);
  }
}

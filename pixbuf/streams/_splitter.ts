/**
 * Finds the images in a stream. A format's magic marks a start, and its parser
 * finds the end. An image that has lost bytes takes some of the next for its
 * own, so after any damage the search goes on from just inside that image.
 *
 * @module
 */
import { tagOf } from "../../_internal/bytes.ts";
import { BMP } from "../formats/bmp/_bmp.ts";
import { PixbufError } from "../formats/common/pixbuf_error.ts";
import type { PixbufFormat } from "../formats/common/pixbuf_format.ts";
import { colorTableSize, GIF } from "../formats/gif/_gif.ts";
import { metadataEnd, swallowedStart } from "../formats/jpeg/_boundaries.ts";
import { JPEG } from "../formats/jpeg/_jpeg.ts";
import { PNG } from "../formats/png/_png.ts";
import { findMagic, searchFormats } from "../formats/register_format.ts";
import { WEBP } from "../formats/webp/_webp.ts";
import type { FrameStore } from "../loading/_frame_store.ts";
import { Load, loadBytes } from "../loading/_load.ts";
import type { PixbufLoadOptions } from "../loading/pixbuf_load_options.ts";
import type { StreamWindow } from "./_window.ts";

/** Where an image's first bytes come again inside it, it has been cut short. */
interface RepeatRule {
  /** Enough to hold the size, which a camera's frames share. Or else the magic. */
  length?: number;
  /** From this offset on, what is not pixels may hold another file. */
  metadataStart?(file: Uint8Array): number;
}

const REPEATS = new Map<PixbufFormat, RepeatRule>([
  [GIF, {
    length: 10,
    metadataStart: (file) => 13 + colorTableSize(file[10]!),
  }],
  [PNG, { length: 24, metadataStart: () => 0 }],
  [BMP, { length: 26 }],
  [WEBP, {}],
]);
/** The input is held back for a possible repeat once it has this many bytes. */
const LIKELY_REPEAT = 4;
/** A parser copies what it is given, so it gets a little at first. */
const FIRST_PIECE = 4096;
/** False starts inside false starts may parse the stream only this many times. */
const MAX_PASSES = 16;

export interface SplitOptions extends PixbufLoadOptions {
  onError(error: PixbufError): void;
  /** Throws a `PixbufError` for an image that is not to be yielded. */
  check(store: FrameStore): void;
}

/** What became of one start. */
interface Attempt {
  result: FrameStore | PixbufError;
  /** The offset after the last byte that its parser took. */
  end: number;
  /** False if a later image may start before `end`. */
  sound: boolean;
}

export async function* splitImages(
  window: StreamWindow,
  options: SplitOptions,
): AsyncGenerator<FrameStore> {
  /** What lies before this offset is part of an image that has been dealt with. */
  let claimed = 0;
  let parsed = 0;
  for (let format; (format = await seek(window));) {
    const { start } = window;
    const { result, end, sound } = await loadAt(window, format, options);
    let fault;
    if (result instanceof PixbufError) fault = result;
    else if (end > claimed) {
      fault = faultOf(() => options.check(result));
      if (!fault) yield result;
    }
    if (fault && start >= claimed) options.onError(fault);

    parsed += end - start;
    if (sound && !fault || parsed > MAX_PASSES * end + 2 ** 20) {
      // An image that lost only a few bytes has taken part of the next magic.
      const overlap = REPEATS.has(format) ? repeatOf(window, format).length : 0;
      window.start = Math.max(end - overlap, start + 1);
      claimed = Math.max(claimed, end);
    } else {
      if (format === JPEG) {
        claimed = Math.max(
          claimed,
          start + metadataEnd(window.subarray(start)),
        );
      }
      window.start++;
    }
  }
}

/** Runs a check, and returns the fault of the image that it finds. */
export function faultOf(check: () => void): PixbufError | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    return asFault(error);
  }
}

function asFault(error: unknown): PixbufError {
  if (error instanceof PixbufError) return error;
  throw error;
}

/** Moves the window to the next magic, and gives its format. */
async function seek(window: StreamWindow): Promise<PixbufFormat | undefined> {
  while (true) {
    const { at, format } = searchFormats(
      window.subarray(window.start),
      window.ended,
    );
    window.start += at;
    if (format || window.ended) return format;
    await window.extend();
  }
}

function repeatOf(window: StreamWindow, format: PixbufFormat): string {
  const { length } = REPEATS.get(format)!;
  return length
    ? tagOf(window.subarray(window.start, window.start + length))
    : format.magic;
}

/** Loads the image at the window's start. */
async function loadAt(
  window: StreamWindow,
  format: PixbufFormat,
  options: PixbufLoadOptions,
): Promise<Attempt> {
  const { start } = window;
  using load = new Load(options);
  const result = await feed(load, window, format).catch(asFault);
  const end = start + load.position;
  if (result instanceof PixbufError) return { result, end, sound: false };
  const file = window.subarray(start, end);
  const cut = format === JPEG && swallowedStart(file);
  if (!cut) {
    // Under lenient, a parser may have gone on past a cut.
    return {
      result,
      end,
      sound: !options.lenient || result.warnings.length === 0,
    };
  }
  const part = await loadBytes(file.subarray(0, cut), options).catch(asFault);
  return { result: part, end: start + cut, sound: false };
}

/** Writes to a load up to the end of its image, a repeat, or the stream's end. */
async function feed(
  load: Load,
  window: StreamWindow,
  format: PixbufFormat,
): Promise<FrameStore> {
  const { start } = window;
  const rule = REPEATS.get(format);
  while (window.end - start < (rule?.length ?? 0) && !window.ended) {
    await window.extend();
  }
  const pattern = rule && repeatOf(window, format);
  for (let fed = start, searched = start + 1; !load.complete;) {
    let to = Math.min(fed + Math.max(fed - start, FIRST_PIECE), window.end);
    let repeats = false;
    if (pattern) {
      searched += findMagic(
        pattern,
        window.subarray(searched, to + pattern.length),
      );
      const matched = window.end - searched;
      repeats = searched < to && matched >= pattern.length;
      if (repeats || matched >= LIKELY_REPEAT && !window.ended) {
        to = Math.min(to, searched);
      }
    }
    const starved = to <= fed && !repeats;
    if (to > fed) await load.write(window.subarray(fed, fed = to));
    if (repeats) {
      const metadataStart = rule!.metadataStart?.(window.subarray(start)) ??
        Infinity;
      if (load.inPixels || searched - start < metadataStart) break;
      searched++;
    }
    if (starved && window.ended) break;
    if (starved) await window.extend();
  }
  return await load.close();
}

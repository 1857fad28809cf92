import { checkTimeout } from "../../_internal/checks.ts";
import {
  canHunt,
  type Envelope,
  envelopeOf,
} from "../../_internal/envelope.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import type { Searcher } from "./_deframer.ts";
import {
  badFrame,
  cutFrame,
  maxSizeOf,
  Noise,
  oversizedClaim,
  stackless,
} from "./_frames.ts";
import type { FrameSink, FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

/** Searching noise costs up to this much for each false sync, so it is small. */
const HUNTING_MAX_SIZE = 8 * 1024;
/** A run of skipped bytes is reported at this length, if it has not ended. */
const LONG_RUN = 1024;
const MIN_BLOCK = 4096;

/** Options for {@linkcode layout}. */
export interface LayoutFramingOptions extends FramingOptions {
  /**
   * The largest frame, up to 1 GiB. The default is 1 MiB for a layout with
   * neither a leading constant nor a checksum.
   *
   * @default {8192}
   */
  maxSize?: number;
  /**
   * The milliseconds of silence after which an incomplete frame is false.
   *
   * @default {Infinity}
   */
  timeout?: number;
}

/**
 * Finds the frames of a layout, whole, with their sync bytes and checksums.
 * After a false sync it tries again one byte on, so noise costs no frame.
 * Writes go out as they are.
 *
 * @throws {TypeError} If it is not given a layout, the layout takes the `rest`
 * of its input outside a window, or an option's name is in the wrong case.
 * @throws {RangeError} If an option is out of range.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, framing, layout } from "@patchbay/core";
 *
 * const Reading = layout({ sync: field.constant(8, 0xaa), value: field.uint(8) });
 *
 * const noisy = ReadableStream.from([Uint8Array.of(3, 0xaa, 7, 9, 9, 0xaa, 8)]);
 * const frames = await Array.fromAsync(noisy.pipeThrough(framing.layout(Reading).decoder()));
 * assertEquals(frames.map((frame) => Reading.decode(frame).value), [7, 8]);
 * ```
 */
export function layout(
  layout: { measure(bytes: Uint8Array): unknown },
  options: LayoutFramingOptions = {},
): Framing {
  const envelope = envelopeOf(layout);
  if (!envelope) {
    throw new TypeError("Cannot frame that: expected a layout() or a oneOf()");
  }
  if (envelope.endless) {
    throw new TypeError(
      `Cannot frame a layout that takes the "rest" of its input, as it has no end ` +
        `(put that field in field.sized(), or use another framing)`,
    );
  }
  const maxSize = maxSizeOf(
    options,
    canHunt(envelope) ? HUNTING_MAX_SIZE : undefined,
  );
  const timeout = checkTimeout("timeout", options.timeout ?? Infinity);
  checkOptionNames(options, { timeout });
  return new Framing({
    timeout: timeout === Infinity ? undefined : timeout,
    parser: (sink) => new LayoutParser(sink, envelope, maxSize),
    encode: (message) => new Uint8Array(message),
  });
}

class LayoutParser implements Searcher {
  age = 0;
  readonly #sink: FrameSink;
  readonly #envelope: Envelope;
  readonly #hunts: boolean;
  readonly #maxSize: number;
  /** Frames are views of this block, so it is only ever added to. */
  #block: Uint8Array = new Uint8Array();
  #start = 0;
  #end = 0;
  /** The size at which what is held is worth measuring again. */
  #needs = 0;
  #skipped = 0;

  constructor(sink: FrameSink, envelope: Envelope, maxSize: number) {
    this.#sink = sink;
    this.#envelope = envelope;
    this.#hunts = canHunt(envelope);
    this.#maxSize = maxSize;
  }

  get pending(): boolean {
    return this.#end > this.#start;
  }

  push(chunk: Uint8Array): void {
    if (!this.pending) {
      const rest = this.#search(chunk, 0, chunk.length, false);
      if (rest < chunk.length) this.#hold(chunk.subarray(rest));
      return;
    }
    this.#hold(chunk);
    if (this.#end - this.#start < this.#needs) return;
    this.#start = this.#search(this.#block, this.#start, this.#end, false);
  }

  end(): void {
    if (this.#hunts) this.#search(this.#block, this.#start, this.#end, true);
    else if (this.pending) this.#sink.error(cutFrame());
    this.#start = this.#end;
    this.#endRun();
  }

  #hold(bytes: Uint8Array): void {
    if (this.#end + bytes.length > this.#block.length) {
      const held = this.#block.subarray(this.#start, this.#end);
      const size = 2 * held.length + bytes.length;
      this.#block = new Uint8Array(Math.max(size, MIN_BLOCK));
      this.#block.set(held);
      this.#start = 0;
      this.#end = held.length;
    }
    this.#block.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  /** Gives out the frames, and returns where an incomplete one begins. */
  #search(bytes: Uint8Array, at: number, end: number, last: boolean): number {
    const { buffer, byteOffset } = bytes;
    const envelope = this.#envelope;
    const { firstBytes } = envelope;
    const maxSize = this.#maxSize;
    while (at < end) {
      const size = firstBytes?.[bytes[at]!] === 0
        ? NaN
        : envelope.measure(bytes, at, Math.min(end, at + maxSize));
      if (size > 0) {
        if (this.#skipped > 0) this.#endRun();
        this.age = end - at;
        this.#sink.message(new Uint8Array(buffer, byteOffset + at, size));
        at += size;
      } else if (size < 0 && -size <= maxSize && !last) {
        this.#needs = -size;
        break;
      } else if (this.#hunts) {
        at++;
        if (++this.#skipped === LONG_RUN) this.#report(`${LONG_RUN} or more`);
      } else if (size < 0) {
        throw oversizedClaim(-size, maxSize);
      } else {
        throw badFrame(
          "it is not valid, and nothing shows where the next one starts",
        );
      }
    }
    return at;
  }

  #endRun(): void {
    const count = this.#skipped;
    this.#skipped = 0;
    if (count > 0 && count < LONG_RUN) this.#report(count);
  }

  #report(count: number | string): void {
    this.#sink.error(stackless(() => new Noise(count)));
  }
}

import { concat } from "../../_internal/bytes.ts";
import { Marker } from "../../_internal/marker.ts";
import {
  badFrame,
  badMessage,
  checkMessageSize,
  cutFrame,
  FrameBuffer,
  maxSizeOf,
} from "./_frames.ts";
import type { FrameParser, FrameSink, FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

/**
 * Messages between two markers, such as STX and ETX, which they cannot contain.
 * Bytes between frames are ignored, and a second start abandons a frame.
 *
 * @throws {RangeError} If a marker does not have 1 to 1,024 bytes, `end` has
 * `start` before its last byte, or an option is out of range.
 * @throws {TypeError} If a marker is not bytes or a string, or an option's
 * name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.startEnd("\x02", "\x03");
 * assertEquals([...codec.encode(Uint8Array.of(65))], [2, 65, 3]);
 * ```
 */
export function startEnd(
  start: Uint8Array | string,
  end: Uint8Array | string,
  options: FramingOptions = {},
): Framing {
  const maxSize = maxSizeOf(options);
  const opening = new Marker("start", start);
  const closing = new Marker("end", end);
  const early = opening.endIn(closing.bytes);
  if (early > 0 && early < closing.length) {
    throw new RangeError(`"end" must not have "start" before its last byte`);
  }
  return new Framing({
    parser: (sink) => new StartEndParser(sink, opening, closing, maxSize),
    encode(message): Uint8Array {
      checkMessageSize(message, maxSize);
      const frame = concat([opening.bytes, message, closing.bytes]);
      const inside = frame.subarray(opening.length, -1);
      if (opening.endIn(inside) > 0 || closing.endIn(inside) > 0) {
        throw badMessage("it contains a marker");
      }
      return frame;
    },
  });
}

class StartEndParser implements FrameParser {
  readonly #sink: FrameSink;
  readonly #opening: Marker;
  readonly #closing: Marker;
  readonly #buffer: FrameBuffer;
  /** Whether an end looks like a start, so that it can be out of step. */
  readonly #alike: boolean;
  #inside = false;
  #opened = 0;
  #closed = 0;
  /** How many bytes have come since the latest marker. */
  #since = 0;
  /** What tells of its step: a message, bytes between frames, or nothing. */
  #step: "in" | "out" | "unknown" = "unknown";
  /** Whether the latest two markers may have been an empty message. */
  #doubtful = false;
  /** Whether the frame before this one was only a start marker. */
  #stuttering = false;

  constructor(
    sink: FrameSink,
    opening: Marker,
    closing: Marker,
    maxSize: number,
  ) {
    this.#sink = sink;
    this.#opening = opening;
    this.#closing = closing;
    this.#alike = String(opening.bytes) === String(closing.bytes);
    this.#buffer = new FrameBuffer(maxSize, sink, maxSize + closing.length);
  }

  get pending(): boolean {
    return this.#inside && (this.#buffer.size === 0 || this.#buffer.pending);
  }

  push(chunk: Uint8Array): void {
    let start = 0;
    for (let i = 0; i < chunk.length; i++) {
      this.#opened = this.#opening.step(this.#opened, chunk[i]!);
      if (this.#inside) {
        this.#closed = this.#closing.step(this.#closed, chunk[i]!);
      }
      const ends = this.#closed === this.#closing.length;
      if (!ends && this.#opened < this.#opening.length) continue;
      const bare = this.#since + i + 1 - start === this.#opening.length;
      const frame = this.#inside && this.#buffer.finish(chunk, start, i + 1);
      if (ends) this.#ended(frame || undefined, bare);
      else this.#began(frame || undefined, bare);
      this.#opened = this.#closed = this.#since = 0;
      start = i + 1;
    }
    this.#since += chunk.length - start;
    if (this.#inside) this.#buffer.append(chunk, start, chunk.length);
  }

  end(): void {
    if (this.#doubtful && this.#since === 0) {
      this.#sink.message(new Uint8Array());
    } else if (this.pending) this.#sink.error(cutFrame());
  }

  /** `bare` means that nothing came between this marker and the last. */
  #began(unfinished: Uint8Array | undefined, bare: boolean): void {
    if (unfinished && !(bare && this.#stuttering)) {
      this.#sink.error(badFrame("another began before its end"));
    }
    if (!bare) this.#step = "out";
    this.#stuttering = this.#inside && bare;
    this.#inside = true;
  }

  #ended(frame: Uint8Array | undefined, bare: boolean): void {
    const message = frame?.subarray(0, -this.#closing.length);
    if (this.#alike && bare && this.#step !== "in") {
      // These may be one frame's end and the next one's start. Only a third
      // marker shows that they were an empty message.
      if (this.#doubtful) this.#sink.message(message!);
      this.#doubtful = !this.#doubtful && this.#step === "unknown";
      return;
    }
    this.#inside = this.#doubtful = false;
    this.#step = "in";
    if (message) this.#sink.message(message);
  }
}

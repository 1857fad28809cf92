import { Marker } from "../../_internal/marker.ts";
import {
  checkMessageSize,
  cutFrame,
  FrameBuffer,
  maxSizeOf,
  oversizedFrame,
} from "./_frames.ts";
import type { FrameParser, FrameSink, FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

/** How a format hides its delimiter inside a message. */
export interface Stuffing {
  /** The most bytes that a message of `size` can become. */
  expand(size: number): number;
  /** Returns the whole frame, or throws if the format cannot carry it. */
  stuff(message: Uint8Array): Uint8Array;
  /** Returns the message, or the error of a malformed frame. */
  unstuff(frame: Uint8Array): Uint8Array | Error;
}

/** A format whose frames end in one byte, which stuffing keeps out of them. */
export function stuffedFraming(
  flag: number,
  stuffing: Stuffing,
  options: FramingOptions,
): Framing {
  const maxSize = maxSizeOf(options);
  const marker = new Marker("delimiter", Uint8Array.of(flag));
  return new Framing({
    parser: (sink) => new DelimitedParser(sink, marker, maxSize, stuffing),
    encode: (message) => stuffing.stuff(checkMessageSize(message, maxSize)),
  });
}

/** Finds the frames that end in a delimiter. */
export class DelimitedParser implements FrameParser {
  readonly #sink: FrameSink;
  readonly #delimiter: Marker;
  readonly #maxSize: number;
  readonly #stuffing?: Stuffing;
  readonly #buffer: FrameBuffer;
  #matched = 0;

  constructor(
    sink: FrameSink,
    delimiter: Marker,
    maxSize: number,
    stuffing?: Stuffing,
  ) {
    this.#sink = sink;
    this.#delimiter = delimiter;
    this.#maxSize = maxSize;
    this.#stuffing = stuffing;
    this.#buffer = new FrameBuffer(
      maxSize,
      sink,
      (stuffing?.expand(maxSize) ?? maxSize) + delimiter.length,
    );
  }

  get pending(): boolean {
    return this.#buffer.pending;
  }

  push(chunk: Uint8Array): void {
    const delimiter = this.#delimiter;
    const first = delimiter.bytes[0]!;
    let start = 0;
    for (let i = 0; i < chunk.length; i++) {
      if (this.#matched === 0 && (i = chunk.indexOf(first, i)) < 0) break;
      this.#matched = delimiter.step(this.#matched, chunk[i]!);
      if (this.#matched < delimiter.length) continue;
      this.#matched = 0;
      const frame = this.#buffer.finish(chunk, start, i + 1);
      if (frame) this.#deliver(frame.subarray(0, -delimiter.length));
      start = i + 1;
    }
    this.#buffer.append(chunk, start, chunk.length);
  }

  end(): void {
    if (this.pending) this.#sink.error(cutFrame());
  }

  #deliver(frame: Uint8Array): void {
    if (!this.#stuffing) return this.#sink.message(frame);
    // Senders put extra delimiters around frames to cut off line noise.
    if (frame.length === 0) return;
    const message = this.#stuffing.unstuff(frame);
    if (message instanceof Error) this.#sink.error(message);
    else if (message.length > this.#maxSize) {
      this.#sink.error(oversizedFrame(this.#maxSize));
    } else this.#sink.message(message);
  }
}

/** What all formats use: a buffer for one frame, its limit and its errors. */
import { checkInteger } from "../../_internal/checks.ts";
import { failure } from "../core/_failure.ts";
import { EndpointError } from "../core/endpoint_error.ts";
import type { FrameSink, FramingOptions } from "./codec.ts";

const EMPTY = new Uint8Array();
/** Enough for most frames, so that they cost one allocation. */
const MIN_CAPACITY = 256;

/** Gathers one frame from its pieces, and never holds more than its limit. */
export class FrameBuffer {
  readonly #limit: number;
  readonly #sink?: FrameSink;
  readonly #maxSize: number;
  #bytes = EMPTY;
  #size = 0;

  /** `sink` hears once of a frame that passes `limit`, which has its framing. */
  constructor(maxSize: number, sink?: FrameSink, limit = maxSize) {
    this.#limit = limit;
    this.#sink = sink;
    this.#maxSize = maxSize;
  }

  /** The frame's size so far, counting what was dropped past the limit. */
  get size(): number {
    return this.#size;
  }

  /** Whether it holds a part of a frame that has not been reported. */
  get pending(): boolean {
    return this.#size > 0 && this.#size <= this.#limit;
  }

  append(chunk: Uint8Array, start: number, end: number): void {
    const before = this.#size;
    const size = this.#size += end - start;
    if (size > this.#limit) {
      this.#bytes = EMPTY;
      if (before > this.#limit) return;
      this.#sink?.error(oversizedFrame(this.#maxSize));
    } else if (size > before) {
      if (size > this.#bytes.length) {
        const old = this.#bytes;
        this.#bytes = new Uint8Array(
          Math.min(Math.max(size, 2 * old.length, MIN_CAPACITY), this.#limit),
        );
        this.#bytes.set(old);
      }
      this.#bytes.set(chunk.subarray(start, end), before);
    }
  }

  /** Adds the last piece, and returns the frame unless it overflowed. */
  finish(
    chunk: Uint8Array = EMPTY,
    start = 0,
    end = 0,
  ): Uint8Array | undefined {
    if (this.#size === 0 && end - start <= this.#limit) {
      return chunk.subarray(start, end);
    }
    this.append(chunk, start, end);
    const frame = this.#size > this.#limit
      ? undefined
      : this.#bytes.subarray(0, this.#size);
    this.#bytes = EMPTY;
    this.#size = 0;
    return frame;
  }
}

export function maxSizeOf({ maxSize = 2 ** 20 }: FramingOptions): number {
  return checkInteger("maxSize", maxSize, 1, 2 ** 30);
}

export function badFrame(why: string, code = "EBADMSG"): EndpointError {
  const message = `Cannot read a frame: ${why}`;
  return new EndpointError(message, { operation: "read", code });
}

export function oversizedFrame(maxSize: number): EndpointError {
  const why = `it is longer than ${maxSize} bytes (raise "maxSize")`;
  return badFrame(why, "EMSGSIZE");
}

export function cutFrame(): EndpointError {
  return badFrame("the input ended in the middle of it");
}

export function badMessage(why: string, code = "EINVAL"): EndpointError {
  const message = `Cannot frame a message: ${why}`;
  return new EndpointError(message, { operation: "write", code });
}

export function checkMessageSize(message: Uint8Array, max: number): Uint8Array {
  if (message.length <= max) return message;
  const why = `it has ${message.length} bytes, and the limit is ${max}`;
  throw badMessage(why, "EMSGSIZE");
}

/** Adds the address to a framing's error, since a framing knows none. */
export function locate(endpoint: unknown, error: Error): Error {
  if (!(error instanceof EndpointError)) return error;
  const why = error.message.replace(
    /^Cannot (?:read a (frame)|frame a (message))/,
    "bad $1$2",
  );
  if (why === error.message) return error;
  return failure(endpoint, error.operation, error.code, why, error);
}

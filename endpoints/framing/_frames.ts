/** What all formats use: a buffer for one frame, its limit and its errors. */
import { checkInteger } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { plural } from "../../_internal/show.ts";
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

export function maxSizeOf(options: FramingOptions, usual = 2 ** 20): number {
  const { maxSize = usual } = options;
  checkOptionNames(options, { maxSize }, { maxlength: "maxSize" });
  return checkInteger("maxSize", maxSize, 1, 2 ** 30);
}

export function badFrame(why: string, code = "EBADMSG"): EndpointError {
  const message = `Cannot read a frame: ${why}`;
  return stackless(() =>
    new EndpointError(message, { operation: "read", code })
  );
}

/** Bytes that were in no frame. Unlike a bad frame, they fail no stream. */
export class Noise extends EndpointError {
  constructor(count: number | string) {
    const why = typeof count === "number"
      ? `skipped ${plural(count, "byte")} of noise or damage`
      : `skipped ${count} bytes (check the baud rate and the protocol)`;
    const message = `Cannot read a frame: ${why}`;
    super(message, { operation: "read", code: "EBADMSG" });
  }
}

/** A stack says nothing of bad input, and is most of an error's cost. */
export function stackless<T>(make: () => T): T {
  const limit = Reflect.get(Error, "stackTraceLimit");
  Reflect.set(Error, "stackTraceLimit", 0);
  const error = make();
  Reflect.set(Error, "stackTraceLimit", limit);
  return error;
}

export function oversizedFrame(maxSize: number): EndpointError {
  const why = `it is longer than ${maxSize} bytes (raise "maxSize")`;
  return badFrame(why, "EMSGSIZE");
}

export function oversizedClaim(size: number, maxSize: number): EndpointError {
  const why = `it claims ${size} bytes, over the limit of ${maxSize}`;
  return badFrame(`${why} (check the format, or raise "maxSize")`, "EMSGSIZE");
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
  const { operation, code } = error;
  const name = String(endpoint);
  const make = (): Error => failure(name, operation, code, why, error);
  return operation === "read" ? stackless(make) : make();
}

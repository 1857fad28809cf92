import { decodeUtf8 } from "../../_internal/bytes.ts";
import type { Address } from "./address.ts";

/** Options for {@linkcode Data}. */
export interface DataOptions {
  /** The sender. */
  from?: Address;
  /**
   * Higher goes first, on transports that have priorities.
   *
   * @default {0}
   */
  priority?: number;
  /**
   * In milliseconds since the epoch.
   *
   * @default {Date.now()}
   */
  time?: number;
  /** The topic that it was published on. */
  topic?: string;
}

/**
 * Where a `Data` began in the input of the lowest endpoint under it, in bytes.
 * It tells whether a message began to arrive before some event or after it.
 */
export let positionOf: (data: Data) => number;
/** Sets that position, and returns the `Data`. */
export let place: (data: Data, position: number) => Data;

/**
 * A piece of a byte stream or one whole message, with where and when it came.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Data } from "@patchbay/core/endpoints";
 *
 * const data = new Data(Uint8Array.of(104, 105), { priority: 3 });
 * assertEquals([data.text(), data.size, data.priority], ["hi", 2, 3]);
 * ```
 */
export class Data {
  /** The content. An endpoint never reuses it, so it may be kept. */
  readonly bytes: Uint8Array;
  /** Higher goes first, on transports that have priorities. */
  readonly priority: number;
  /** The sender, on transports that have addresses. */
  readonly from?: Address;
  /** When the endpoint read it, in milliseconds since the epoch. */
  readonly time: number;
  /** The topic that it was published on, on transports that have topics. */
  readonly topic?: string;
  #position = 0;

  static {
    positionOf = (data) => data.#position;
    place = (data, position) => (data.#position = position, data);
  }

  /**
   * Wraps `bytes` without copying them.
   *
   * @throws {TypeError} If `bytes` is not a `Uint8Array`.
   */
  constructor(bytes: Uint8Array, options?: DataOptions) {
    if (!(bytes instanceof Uint8Array)) {
      throw new TypeError("Cannot make Data: the bytes must be a Uint8Array");
    }
    this.bytes = bytes;
    this.priority = options?.priority ?? 0;
    this.from = options?.from;
    this.time = options?.time ?? Date.now();
    this.topic = options?.topic;
  }

  /** The number of bytes. */
  get size(): number {
    return this.bytes.length;
  }

  /** Decodes the bytes as UTF-8, with U+FFFD for what is not valid. */
  text(): string;
  /**
   * Decodes the bytes in another encoding.
   *
   * @param encoding Any label that `TextDecoder` knows, such as `"latin1"`.
   * @throws {RangeError} If it does not know the label.
   */
  text(encoding: string | undefined): string;
  text(encoding?: string): string {
    if (encoding === undefined) return decodeUtf8(this.bytes);
    return new TextDecoder(encoding).decode(this.bytes);
  }
}

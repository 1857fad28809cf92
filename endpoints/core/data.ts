import type { Address } from "./address.ts";

const decoder = new TextDecoder();

/** Options for {@linkcode Data}. */
export interface DataOptions {
  /** The sender. */
  from?: Address;
  /** Higher goes first, on transports that have priorities. 0 by default. */
  priority?: number;
  /** In milliseconds since the epoch. Now by default. */
  time?: number;
}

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

  /** Wraps `bytes` without copying them. */
  constructor(bytes: Uint8Array, options?: DataOptions) {
    if (!(bytes instanceof Uint8Array)) {
      throw new TypeError("Cannot make Data: the bytes must be a Uint8Array");
    }
    this.bytes = bytes;
    this.priority = options?.priority ?? 0;
    this.from = options?.from;
    this.time = options?.time ?? Date.now();
  }

  /** The number of bytes. */
  get size(): number {
    return this.bytes.length;
  }

  /** Decodes the bytes as UTF-8, with U+FFFD for what is not valid. */
  text(): string {
    return decoder.decode(this.bytes);
  }
}

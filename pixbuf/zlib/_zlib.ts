/**
 * zlib, without waiting. Deno and Node have a native one. A browser's streams
 * are asynchronous, so there the work is done in JavaScript.
 *
 * @module
 */
import { builtin } from "../../_internal/builtin.ts";
import { crc32InJs } from "./_checksums.ts";
import { deflateInJs } from "./_deflate.ts";
import { type Inflated, inflateInJs } from "./_inflate.ts";

interface NativeZlib {
  crc32(data: Uint8Array): number;
  deflateSync(data: Uint8Array): Uint8Array;
  inflateSync(data: Uint8Array, options: object): Uint8Array;
}

const Z_SYNC_FLUSH = 2;

let loaded: NativeZlib | undefined;

function native(): NativeZlib | undefined {
  return loaded ??= builtin<NativeZlib>("node:zlib");
}

export function crc32(data: Uint8Array): number {
  return native()?.crc32(data) ?? crc32InJs(data);
}

export function deflate(data: Uint8Array): Uint8Array {
  return native()?.deflateSync(data) ?? deflateInJs(data);
}

/** Inflates as much as there is of a stream, up to `limit` bytes. */
export function inflate(data: Uint8Array, limit: number): Inflated {
  try {
    const result = native()?.inflateSync(data, {
      finishFlush: Z_SYNC_FLUSH,
      chunkSize: limit + 1,
      maxOutputLength: limit,
    });
    if (result) {
      // A Buffer's subarray() is several times slower than a plain array's.
      const { buffer, byteOffset, length } = result;
      return { bytes: new Uint8Array(buffer, byteOffset, length) };
    }
  } catch {
    // The native one does not hand over what came before a fault.
  }
  return inflateInJs(data, limit);
}

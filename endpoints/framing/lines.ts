import { concat, toBytes } from "../../_internal/bytes.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import {
  badMessage,
  checkMessageSize,
  FrameBuffer,
  maxSizeOf,
} from "./_frames.ts";
import type { FrameParser, FrameSink, FramingOptions } from "./codec.ts";
import { Framing } from "./framing.ts";

const LF = 0x0a;
const CR = 0x0d;

/** Options for {@linkcode lines}. */
export interface LinesOptions extends FramingOptions {
  /**
   * What is written after each line.
   *
   * @default {"\n"}
   */
  ending?: "\n" | "\r\n" | "\r";
}

/**
 * Lines of text. It reads LF, CRLF or CR and removes it, and delivers empty
 * lines and a last line that has no ending.
 *
 * @throws {RangeError} If an option is out of range.
 * @throws {TypeError} If an option's name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const { codec } = framing.lines({ ending: "\r\n" });
 * assertEquals([...codec.encode(Uint8Array.of(65, 84))], [65, 84, 13, 10]);
 * ```
 */
export function lines(options: LinesOptions = {}): Framing {
  const maxSize = maxSizeOf(options);
  const { ending = "\n" } = options;
  checkOptionNames(options, { ending });
  if (!["\n", "\r\n", "\r"].includes(ending)) {
    throw new RangeError(
      `"ending" must be LF, CRLF or CR (framing.delimiter() takes others)`,
    );
  }
  const suffix = toBytes(ending);
  return new Framing({
    parser: (sink) => new LineParser(sink, maxSize),
    encode(message): Uint8Array {
      checkMessageSize(message, maxSize);
      if (message.includes(LF) || message.includes(CR)) {
        throw badMessage(
          "it has a line break (write each line by itself, without its ending)",
        );
      }
      return concat([message, suffix]);
    },
  });
}

class LineParser implements FrameParser {
  readonly #sink: FrameSink;
  readonly #maxSize: number;
  readonly #buffer: FrameBuffer;
  #afterCr = false;

  constructor(sink: FrameSink, maxSize: number) {
    this.#sink = sink;
    this.#maxSize = maxSize;
    this.#buffer = new FrameBuffer(maxSize, sink);
  }

  get pending(): boolean {
    return this.#buffer.pending;
  }

  push(chunk: Uint8Array): void {
    const { buffer, byteOffset, length } = chunk;
    const view = new DataView(buffer, byteOffset, length);
    let start = this.#afterCr && chunk[0] === LF ? 1 : 0;
    for (let end; (end = findBreak(view, start, length)) < length;) {
      // The usual case, in the way that makes a view fastest.
      const line = this.#buffer.size === 0 && end - start <= this.#maxSize
        ? new Uint8Array(buffer, byteOffset + start, end - start)
        : this.#buffer.finish(chunk, start, end);
      if (line) this.#sink.message(line);
      const crlf = chunk[end] === CR && end + 1 < length &&
        chunk[end + 1] === LF;
      start = end + (crlf ? 2 : 1);
    }
    this.#afterCr = chunk[length - 1] === CR;
    this.#buffer.append(chunk, start, length);
  }

  end(): void {
    if (this.pending) this.#sink.message(this.#buffer.finish()!);
  }
}

/** Returns the offset of the next CR or LF, or else `length`. */
function findBreak(view: DataView, from: number, length: number): number {
  for (let i = from; i < length; i++) {
    // Skips four bytes at a time, as long as none of them is CR or lower.
    for (; i + 4 < length; i += 4) {
      const word = view.getInt32(i, true);
      const low = (word - 0x0e0e0e0e) & ~word & 0x80808080;
      if (low === 0) continue;
      i += (31 - Math.clz32(low & -low)) >> 3;
      break;
    }
    const byte = view.getUint8(i);
    if (byte === LF || byte === CR) return i;
  }
  return length;
}

import { clearImmediate, setImmediate } from "node:timers";
import { sleep } from "../../_internal/abort.ts";
import type { FrameParser, FrameSink, FramingCodec } from "./codec.ts";

/** Runs a codec's parsers, with the clock for a format that ends in silence. */
export class Deframer {
  readonly #codec: FramingCodec;
  readonly #sink: FrameSink;
  readonly #onSilence: () => void;
  #parser?: FrameParser;
  #timer?: ReturnType<typeof setTimeout>;
  #lastLook?: ReturnType<typeof setImmediate>;

  /** `onSilence` is called when the gap has passed, and should call `end()`. */
  constructor(codec: FramingCodec, sink: FrameSink, onSilence: () => void) {
    this.#codec = codec;
    this.#sink = sink;
    this.#onSilence = onSilence;
  }

  get pending(): boolean {
    return this.#parser?.pending ?? false;
  }

  /** Whether it is timing a silence, and so must see input as it arrives. */
  get timing(): boolean {
    return this.#timer !== undefined;
  }

  push(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    (this.#parser ??= this.#codec.parser(this.#sink)).push(bytes);
    if (this.#codec.idleGap === undefined) return;
    this.#stopTiming();
    this.#timer = setTimeout(() => {
      // If the thread was busy, the timer may beat bytes that came in time.
      this.#lastLook = setImmediate(() => {
        this.#lastLook = setImmediate(this.#onSilence);
      });
    }, this.#codec.idleGap);
  }

  /** Ends the input so far. The next push starts afresh. */
  end(): void {
    const parser = this.#parser;
    this.reset();
    parser?.end();
  }

  /** Drops an unfinished frame. */
  reset(): void {
    this.#parser = undefined;
    this.#stopTiming();
  }

  #stopTiming(): void {
    if (!this.timing) return;
    clearTimeout(this.#timer);
    clearImmediate(this.#lastLook);
    this.#timer = this.#lastLook = undefined;
  }
}

/** Keeps the line quiet after a frame, for twice the gap to allow for jitter. */
export async function keepSilence({ idleGap }: FramingCodec): Promise<void> {
  if (idleGap !== undefined) await sleep(2 * idleGap);
}

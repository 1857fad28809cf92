import { sleep } from "../../_internal/abort.ts";
import { Watchdog } from "../core/_timers.ts";
import { cutFrame } from "./_frames.ts";
import type { FrameParser, FrameSink, FramingCodec } from "./codec.ts";

/** A parser that can go back, and find frames inside one that proved false. */
export interface Searcher extends FrameParser {
  /** During `sink.message()`: the bytes pushed since that frame began. */
  readonly age: number;
}

/** Runs a codec's parsers, with the clock for a format that heeds silence. */
export class Deframer {
  readonly #codec: FramingCodec;
  readonly #sink: FrameSink;
  readonly #silence?: Watchdog;
  #parser?: FrameParser & Partial<Searcher>;
  /** The parser that is running, which `end()` has already let go. */
  #running?: FrameParser & Partial<Searcher>;
  #listening = false;

  /** `onSilence` is called when the time has passed, and should call `end()`. */
  constructor(codec: FramingCodec, sink: FrameSink, onSilence: () => void) {
    this.#codec = codec;
    this.#sink = sink;
    const ms = codec.idleGap ?? codec.timeout;
    if (ms !== undefined) this.#silence = new Watchdog(ms, onSilence, false);
  }

  get pending(): boolean {
    return this.#parser?.pending ?? false;
  }

  /** See {@linkcode Searcher.age}. Other parsers do not know it. */
  get age(): number | undefined {
    return this.#running?.age;
  }

  /** Whether silence will end a frame, so that it must see input arrive. */
  get timing(): boolean {
    return this.#codec.idleGap !== undefined && this.#parser !== undefined;
  }

  /** Says whether input is being asked for: a `timeout` runs only then. */
  listen(listening: boolean): void {
    this.#listening = listening;
    this.#silence?.run(this.#timed);
  }

  push(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.#running = this.#parser ??= this.#codec.parser(this.#sink);
    this.#running.push(bytes);
    this.#silence?.feed(
      this.#timed,
      this.pending ? this.#codec.idleGap ?? this.#codec.timeout : undefined,
    );
  }

  /** Ends the input so far. The next push starts afresh. */
  end(): void {
    const parser = this.#parser;
    this.reset();
    this.#running = parser;
    parser?.end();
  }

  /** Ends input that was broken off, so that its last frame is not whole. */
  cut(report: boolean): void {
    if (this.#parser?.age !== undefined) return this.end();
    const { pending } = this;
    this.reset();
    if (pending && report) this.#sink.error(cutFrame());
  }

  /** Drops an unfinished frame. */
  reset(): void {
    this.#parser = this.#running = undefined;
    this.#silence?.rest();
  }

  get #timed(): boolean {
    return this.timing || (this.#listening && this.pending);
  }
}

/** Keeps the line quiet after a frame, for twice the gap to allow for jitter. */
export async function keepSilence({ idleGap }: FramingCodec): Promise<void> {
  if (idleGap !== undefined) await sleep(2 * idleGap);
}

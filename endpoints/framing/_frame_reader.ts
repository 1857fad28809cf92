import { Queue } from "../../_internal/queue.ts";
import { AGAIN, type Consumer, weigh } from "../core/_inbox.ts";
import type { Layer } from "../core/_layer.ts";
import { Data } from "../core/data.ts";
import { Deframer } from "./_deframer.ts";
import { cutFrame } from "./_frames.ts";
import type { FramingCodec } from "./codec.ts";

/** The framed endpoint, as its reader sees it. */
export interface FrameReaderHost {
  /** The inner endpoint. */
  readonly source: Layer;
  readonly codec: FramingCodec;
  /** Whether each input is a message of its own, which no frame may span. */
  readonly datagrams: boolean;
  /** Whether to read on between receives, up to how much. */
  readAhead(): number;
  skipped(error: Error): void;
}

/** Reads one endpoint's input as the messages of another. */
export class FrameReader implements Consumer {
  readonly #host: FrameReaderHost;
  readonly #deframer: Deframer;
  /** Messages, and between them the errors of skipped frames. */
  readonly #found = new Queue<Data | Error>();
  #foundWeight = 0;
  /** The input that completed the messages, which take its time and sender. */
  #origin?: Data;
  #outcome?: { readonly reason: unknown } | null;
  #wake?: () => void;
  wanted = false;

  constructor(host: FrameReaderHost) {
    this.#host = host;
    this.#deframer = new Deframer(host.codec, {
      message: (bytes) => {
        const data = new Data(bytes, this.#origin);
        this.#found.push(data);
        this.#foundWeight += weigh(data);
      },
      error: (error) => this.#found.push(error),
    }, () => {
      this.#parse(() => this.#deframer.end());
      host.source.pump();
    });
  }

  get waiting(): boolean {
    if (this.#outcome !== undefined) return false;
    return (this.wanted && this.#wake !== undefined) || this.#deframer.timing ||
      this.#foundWeight < this.#host.readAhead();
  }

  get backlog(): number {
    return this.waiting ? 0 : this.#foundWeight + this.#found.size;
  }

  /** Gives the next message, `null` at the end, or throws what ended it. */
  next(): Data | null | Promise<Data | null> {
    for (let item; (item = this.#found.shift());) {
      if (item instanceof Data) {
        this.#foundWeight -= weigh(item);
        return item;
      }
      this.#host.skipped(item);
    }
    if (this.#outcome) throw this.#outcome.reason;
    if (this.#outcome === null) return null;
    const woken = new Promise<void>((resolve) => this.#wake = resolve);
    this.#host.source.pump();
    return woken.then(() => AGAIN);
  }

  accept(data: Data): void {
    this.#origin = data;
    this.#parse(() => {
      this.#deframer.push(data.bytes);
      if (this.#host.datagrams) this.#deframer.end();
    });
  }

  finish(reason?: Error): void {
    this.endInput(reason);
    this.#outcome ??= reason ? { reason } : null;
    this.#wakeUp();
  }

  /** Ends one connection's input. After a loss, its last frame may be cut. */
  endInput(reason?: Error): void {
    this.#parse(() => {
      if (!reason) return this.#deframer.end();
      if (this.#deframer.pending) this.#found.push(cutFrame());
      this.#deframer.reset();
    });
  }

  /** Stops reading, and gives up the messages that nobody has taken. */
  detach(): Data[] {
    this.#deframer.reset();
    this.#outcome ??= null;
    this.#host.source.inbox.detach(this);
    const found = this.#found.drain();
    this.#wakeUp();
    for (const item of found) {
      if (item instanceof Error) this.#host.skipped(item);
    }
    return found.filter((item) => item instanceof Data);
  }

  #parse(step: () => void): void {
    if (this.#outcome !== undefined) return;
    try {
      step();
    } catch (reason) {
      this.#deframer.reset();
      // The next datagram is a fresh start; a stream has none.
      if (this.#host.datagrams) this.#found.push(reason as Error);
      else this.#outcome = { reason };
    }
    if (this.#found.size > 0 || this.#outcome) this.#wakeUp();
  }

  #wakeUp(): void {
    this.#wake?.();
    this.#wake = undefined;
  }
}

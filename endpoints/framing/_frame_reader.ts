import { Queue } from "../../_internal/queue.ts";
import { type Consumer, weigh } from "../core/_inbox.ts";
import { AGAIN } from "../core/_intake.ts";
import type { Layer } from "../core/_layer.ts";
import { Data, place, positionOf } from "../core/data.ts";
import { Deframer } from "./_deframer.ts";
import type { FramingCodec } from "./codec.ts";

/**
 * Each byte may be a message or an error. To bound those, input is parsed a
 * slice at a time, and only while few findings wait.
 */
const SLICE = 16 * 1024;
const MAX_FOUND = 2048;

/** The framed endpoint, as its reader sees it. */
export interface FrameReaderHost {
  /** The inner endpoint. */
  readonly source: Layer;
  readonly codec: FramingCodec;
  /** Whether each input is a message of its own, which no frame may span. */
  readonly datagrams: boolean;
  /** Whether nobody is reading the framed endpoint. */
  idle(): boolean;
  /** Whether to read on between receives, up to how much. */
  readAhead(): number;
  skipped(error: Error): void;
}

/** Reads one endpoint's input as the messages of another. */
export class FrameReader implements Consumer {
  readonly #host: FrameReaderHost;
  readonly #deframer: Deframer;
  /** What is still to be parsed, and between it what befell the input. */
  readonly #steps = new Queue<Data | (() => void)>();
  /** How much of the first of those has been parsed. */
  #parsed = 0;
  /** Messages, and between them the errors of skipped frames. */
  readonly #found = new Queue<Data | Error>();
  #foundWeight = 0;
  /** The input that completed the messages, which take its time and sender. */
  #origin?: Data;
  /** Positions: where the frame being parsed began, and the latest slice. */
  #frameStart = 0;
  #sliceStart = 0;
  #sliceEnd = 0;
  /** The position at which the next connection's input starts. */
  #seam = Infinity;
  #outcome?: { readonly reason: unknown } | null;
  #wake?: () => void;
  #wanted = false;

  constructor(host: FrameReaderHost) {
    this.#host = host;
    this.#deframer = new Deframer(host.codec, {
      message: (bytes) => this.#keep(bytes),
      error: (error) => this.#found.push(error),
    }, () => {
      this.#queue(() => this.#deframer.end());
      host.source.pump();
    });
  }

  get waiting(): boolean {
    if (this.#outcome !== undefined || this.#steps.size > 0) return false;
    return this.#asked || this.#deframer.timing ||
      this.#foundWeight < this.#host.readAhead();
  }

  get backlog(): number {
    return this.waiting ? 0 : this.#foundWeight + this.#found.size;
  }

  get idle(): boolean {
    return !this.waiting && this.#host.idle();
  }

  /** The silence that will end the frame that it is in, if any will. */
  get awaitedGap(): number | undefined {
    return this.#deframer.timing ? this.#host.codec.idleGap : undefined;
  }

  /** Says whether anyone waits for the pending {@linkcode FrameReader.next}. */
  want(wanted: boolean): void {
    this.#wanted = wanted;
    this.#deframer.listen(this.#asked);
    this.#host.source.inbox.pump();
  }

  /** Gives the next message, `null` at the end, or throws what ended it. */
  next(): Data | null | Promise<Data | null> {
    const data = this.#shift();
    if (data) return data;
    if (this.#outcome) throw this.#outcome.reason;
    if (this.#outcome === null) return null;
    const woken = new Promise<Data>((resolve) =>
      this.#wake = () => resolve(AGAIN)
    );
    this.want(this.#wanted);
    return woken;
  }

  /** Takes all but the last of the messages that are ready with no error between. */
  takeRun(inbox: { hold(data: Data): void }): void {
    const found = this.#found;
    while (found.first instanceof Data && found.at(1) instanceof Data) {
      const data = found.shift() as Data;
      this.#foundWeight -= weigh(data);
      inbox.hold(data);
    }
  }

  accept(data: Data): void {
    if (positionOf(data) >= this.#seam) {
      this.#seam = Infinity;
      this.#queue(() => this.#deframer.cut(true));
    }
    this.#queue(data);
    if (this.#host.datagrams) this.#queue(() => this.#deframer.end());
  }

  finish(reason?: Error): void {
    this.endInput(reason);
    this.#queue(() => this.#outcome = reason ? { reason } : null);
  }

  /** Ends one connection's input. After a loss, its last frame may be cut. */
  endInput(reason?: Error): void {
    // What raw reads have left of this connection may still come here.
    this.#seam = this.#host.source.bedrock.position();
    this.#queue(() => reason ? this.#deframer.cut(true) : this.#deframer.end());
  }

  /** Drops all that has not been read, but not the end of input. */
  drop(): void {
    this.#deframer.reset();
    this.#found.drain();
    this.#foundWeight = this.#parsed = 0;
    for (const step of this.#steps.drain()) {
      if (!(step instanceof Data)) this.#queue(step);
    }
  }

  /** Stops reading, and gives up the messages that nobody has taken. */
  detach(): Data[] {
    this.#queue(() => this.#deframer.cut(false));
    this.#queue(() => this.#outcome = null);
    this.#host.source.inbox.detach(this);
    const messages: Data[] = [];
    for (let data; (data = this.#shift());) messages.push(data);
    return messages;
  }

  get #asked(): boolean {
    return this.#wanted && this.#wake !== undefined;
  }

  /** Takes the next message, and reports the errors before it. */
  #shift(): Data | undefined {
    while (true) {
      if (this.#found.size === 0) this.#parse();
      const item = this.#found.shift();
      if (item instanceof Data) this.#foundWeight -= weigh(item);
      if (item instanceof Data || item === undefined) return item;
      this.#host.skipped(item);
    }
  }

  #pushSlice(data: Data): void {
    const { bytes } = data;
    const start = this.#parsed;
    this.#parsed = start + SLICE < bytes.length ? start + SLICE : 0;
    if (this.#parsed === 0) this.#steps.shift();
    const slice = bytes.length > SLICE
      ? bytes.subarray(start, start + SLICE)
      : bytes;
    this.#origin = data;
    this.#sliceStart = positionOf(data) + start;
    this.#sliceEnd = this.#sliceStart + slice.length;
    if (!this.#deframer.pending) this.#frameStart = this.#sliceStart;
    const found = this.#found.size;
    this.#deframer.push(slice);
    if (this.#found.size > found) this.#frameStart = this.#sliceStart;
  }

  #keep(bytes: Uint8Array): void {
    const { age } = this.#deframer;
    const data = new Data(bytes, this.#origin);
    place(data, age === undefined ? this.#frameStart : this.#sliceEnd - age);
    this.#frameStart = this.#sliceStart;
    this.#found.push(data);
    this.#foundWeight += weigh(data);
  }

  #queue(step: Data | (() => void)): void {
    if (this.#outcome !== undefined) return;
    this.#steps.push(step);
    this.#parse();
  }

  #parse(): void {
    while (this.#steps.size > 0 && this.#found.size < MAX_FOUND) {
      const step = this.#steps.first!;
      try {
        if (step instanceof Data) this.#pushSlice(step);
        else (this.#steps.shift() as typeof step)();
      } catch (reason) {
        this.#deframer.reset();
        if (this.#parsed > 0) this.#steps.shift();
        this.#parsed = 0;
        // The next datagram is a fresh start; a stream has none.
        if (this.#host.datagrams) this.#found.push(reason as Error);
        else this.#outcome = { reason };
      }
      if (this.#outcome !== undefined) this.#steps.drain();
    }
    if (this.#found.size === 0 && this.#outcome === undefined) return;
    this.#wake?.();
    this.#wake = undefined;
    this.#deframer.listen(false);
  }
}

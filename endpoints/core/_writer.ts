import { abortable } from "../../_internal/abort.ts";
import { toBytes } from "../../_internal/bytes.ts";
import { report } from "./_failure.ts";
import {
  STARTED,
  type Started,
  type StartedOption,
  type Transport,
} from "./_layer.ts";
import type { Outbox, Send } from "./_outbox.ts";
import type { Stack } from "./_stack.ts";
import { Data } from "./data.ts";

/** The endpoint, as its writer sees it. */
export interface WriterHost {
  readonly highWaterMark: number;
  /** Lets a write go on, opening a new endpoint for it, or throws. */
  admit(): void;
  /** Whether calls no longer open it. */
  shut(): boolean;
  warn(error: Error): void;
}

/** Decides what enters an outbox, and who hears of the writes that fail. */
export class Writer {
  starting?: Started;
  /** Whether this connection's writing half is closed, or is about to be. */
  ended = false;
  readonly #transport: Transport;
  readonly #outbox: Outbox;
  readonly #stack: Stack;
  readonly #host: WriterHost;
  /** The last error that failed many writes and was told once. */
  #told?: Error;

  constructor(
    transport: Transport,
    outbox: Outbox,
    stack: Stack,
    host: WriterHost,
  ) {
    this.#transport = transport;
    this.#outbox = outbox;
    this.#stack = stack;
    this.#host = host;
  }

  write(
    data: Uint8Array | string | Data,
    options: StartedOption | undefined,
    send: Send,
  ): Promise<number> {
    try {
      const outbox = this.#outbox;
      const { block = true, signal, [STARTED]: started } = options ?? {};
      if (started) send = this.#telling(started, send);
      signal?.throwIfAborted();
      const origin = data instanceof Data ? data : undefined;
      let bytes = origin?.bytes ?? toBytes(data as Uint8Array | string);
      this.#host.admit();
      const room = block ? Infinity : this.#host.highWaterMark - outbox.bytes;
      if (bytes.length > room) {
        if (room <= 0 || !this.#transport.isStream()) return Promise.resolve(0);
        bytes = bytes.subarray(0, room);
      }
      if (typeof data !== "string") bytes = new Uint8Array(bytes);
      if (block) return outbox.push(new Data(bytes, origin), send, signal);
      outbox.push(new Data(bytes, origin), send).catch(this.#failed);
      return Promise.resolve(bytes.length);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async inTurn(
    action: (signal: AbortSignal) => void | Promise<void>,
    signal?: AbortSignal,
  ): Promise<{ error?: unknown }> {
    signal?.throwIfAborted();
    this.#host.admit();
    const over = new AbortController();
    const outcome: { error?: unknown } = {};
    const run = (): Promise<void> =>
      Promise.try(action, over.signal).catch((error) => {
        outcome.error = error;
      });
    await this.#outbox.push(undefined, run, signal).finally(() => over.abort());
    return outcome;
  }

  async endWrite(signal?: AbortSignal): Promise<void> {
    if (!this.#stack.bedrock.canEnd() || this.ended || this.#host.shut()) {
      return await this.#outbox.flush(signal);
    }
    signal?.throwIfAborted();
    this.#host.admit();
    this.ended = true;
    // The half-close stays queued after an abort, as writes are refused now.
    const ended = this.#outbox.push(undefined, () => this.#transport.end());
    await abortable(ended, signal);
  }

  dropWrites(reason: Error): void {
    this.#told = reason;
    this.#outbox.dropData(reason);
  }

  /** Rejects the writes meant for a connection that is gone, at every layer. */
  lose(error: Error, told?: Error): void {
    this.#told = told;
    this.ended = false;
    this.#outbox.reject(error);
    this.#stack.onWritesLost.emit(error);
  }

  /** Rejects what a close has left. `asked` means that the program closed it. */
  close(error: Error, asked: boolean): void {
    this.#told = error;
    this.#outbox.reject(error, asked);
  }

  #telling(started: Started, send: Send): Send {
    return (data) => {
      const { lowest, bedrock } = this.#stack;
      started(lowest ? bedrock.position() : Infinity);
      this.starting = started;
      try {
        return send(data);
      } finally {
        this.starting = undefined;
      }
    };
  }

  /** Reports the failure of a non-blocking write, unless closing told of it. */
  readonly #failed = (error: Error): void => {
    if (error === this.#told) return;
    this.#told = error;
    // A program that asked to reconnect expects to outlive lost writes.
    if (this.#stack.reconnects()) this.#host.warn(error);
    else report(this.#stack.onError, error);
  };
}

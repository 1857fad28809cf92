import { ignore, onAbort } from "../../_internal/abort.ts";
import { Queue } from "../../_internal/queue.ts";
import { Pacer } from "./_timers.ts";
import { Data } from "./data.ts";

type Sent = number | void;

/** Hands data to a transport, which may take only a part of a stream's. */
export type Send = (data: Data) => Sent | Promise<Sent>;

/** The endpoint, as its outbox sees it. */
export interface OutboxHost {
  isStream(): boolean;
  explain(error: unknown): Error;
  failed(error: Error): void;
  /** Called each time that the transport takes something. */
  progressed(): void;
  /** Called when what is queued may have changed, while not connected. */
  waitingChanged(): void;
}

interface Write {
  /** What is left to send. A mark, which only waits its turn, has none. */
  rest?: Data;
  started: boolean;
  readonly size: number;
  readonly send: Send;
  readonly result: PromiseWithResolvers<number>;
  readonly forget: () => void;
}

const NOTHING = new Data(new Uint8Array());

/** The writing half of an endpoint: one write at a time, in call order. */
export class Outbox {
  readonly #host: OutboxHost;
  readonly #writes = new Queue<Write>();
  readonly #pacer = new Pacer(() => this.#pump());
  #sending?: Write;
  #connected = false;
  #stopped = false;
  #bytes = 0;

  constructor(host: OutboxHost) {
    this.#host = host;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get empty(): boolean {
    return this.#writes.size === 0;
  }

  get stopped(): boolean {
    return this.#stopped;
  }

  set stopped(stopped: boolean) {
    this.#stopped = stopped;
    this.#pump();
  }

  /** Queues data, or with none a mark whose `send` runs in its turn. */
  push(
    data: Data | undefined,
    send: Send,
    signal?: AbortSignal,
  ): Promise<number> {
    const result = Promise.withResolvers<number>();
    const forget = onAbort(signal, () => {
      result.reject(signal!.reason);
      if (write.started) return;
      this.#remove(write);
      this.#pump();
    });
    const size = data?.size ?? 0;
    const write: Write = {
      rest: data,
      started: false,
      size,
      send,
      result,
      forget,
    };
    this.#writes.push(write);
    this.#bytes += size;
    this.#pump();
    return result.promise;
  }

  /** Resolves once the writes queued so far are out of the queue. */
  async flush(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (!this.empty) await this.push(undefined, ignore, signal);
  }

  connect(): void {
    this.#connected = true;
    this.#pump();
  }

  disconnect(): void {
    this.#connected = false;
    this.#sending = undefined;
    this.#pacer.cancel();
  }

  /** Rejects all writes. `told` means the program has heard of it otherwise. */
  reject(error: Error, told = false): void {
    this.#sending = undefined;
    this.#bytes = 0;
    for (const write of this.#writes.drain()) refuse(write, error, told);
  }

  /** Rejects the writes that carry data, as asked. The marks keep their turn. */
  dropData(error: Error): void {
    if (this.#sending?.rest) this.#sending = undefined;
    this.#bytes = 0;
    for (const write of this.#writes.drain()) {
      if (write.rest) refuse(write, error, true);
      else this.#writes.push(write);
    }
    this.#pump();
  }

  #pump(): void {
    if (!this.#connected) return this.#host.waitingChanged();
    while (this.#connected && !this.#sending && !this.#pacer.resting) {
      const write = this.#writes.first;
      if (!write || (this.#stopped && write.rest)) return;
      this.#send(write);
    }
  }

  #send(write: Write): void {
    this.#sending = write;
    write.started = true;
    this.#pacer.step();
    try {
      if (write.rest?.size === 0 && this.#host.isStream()) {
        return this.#advance(write);
      }
      const sent = write.send(write.rest ?? NOTHING);
      if (!(sent instanceof Promise)) return this.#advance(write, sent);
      sent.then((sent) => {
        this.#advance(write, sent);
        this.#pump();
      }, (error) => {
        this.#fail(write, error);
        this.#pump();
      });
    } catch (error) {
      this.#fail(write, error);
    }
  }

  #advance(write: Write, sent?: Sent): void {
    if (this.#sending !== write) return;
    this.#sending = undefined;
    const { rest } = write;
    if (
      rest && typeof sent === "number" && sent < rest.size &&
      this.#host.isStream()
    ) {
      write.rest = new Data(rest.bytes.subarray(sent), rest);
      this.#bytes -= sent;
    } else {
      this.#remove(write);
      write.result.resolve(write.size);
    }
    if (sent !== 0) this.#host.progressed();
  }

  #fail(write: Write, cause: unknown): void {
    if (this.#sending !== write) return;
    const error = this.#host.explain(cause);
    // A stream with a piece missing is useless; messages are independent.
    if (this.#host.isStream()) return this.#host.failed(error);
    this.#sending = undefined;
    this.#remove(write);
    write.result.reject(error);
  }

  #remove(write: Write): void {
    this.#writes.remove(write);
    this.#bytes -= write.rest?.size ?? 0;
    write.forget();
  }
}

function refuse({ result, forget }: Write, error: Error, told: boolean): void {
  forget();
  if (told) result.promise.catch(ignore);
  result.reject(error);
}

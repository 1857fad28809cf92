import { ignore, onAbort } from "../../_internal/abort.ts";
import { Queue } from "../../_internal/queue.ts";
import { Pacer } from "./_timers.ts";
import { Data } from "./data.ts";

type Received = Data | Uint8Array | null;

/** What a receive gives to be called again, having nothing to deliver yet. */
export const AGAIN: Data = new Data(new Uint8Array());

/** The endpoint, as its inbox sees it. */
export interface InboxHost {
  readonly highWaterMark: number;
  isStream(): boolean;
  receive(): Received | Promise<Received>;
  keepAlive(wanted: boolean): void;
  emit(data: Data): void;
  ended(): void;
  failed(error: unknown): void;
  tooLarge(size: number, maxBytes: number): Error;
  /** Called when what is awaited may have changed, while not connected. */
  waitingChanged(): void;
  /** Called when a consumer has left. */
  detached(): void;
}

/** An attached stream, iterator or framing, which gets every `Data`. */
export interface Consumer {
  readonly waiting: boolean;
  /** How much it accepted that its user has not taken; see {@link weigh}. */
  readonly backlog: number;
  accept(data: Data): void;
  finish(reason?: Error): void;
}

/** What keeping a `Data` costs, so that empty messages count too. */
export function weigh(data: Data): number {
  return data.size + 64;
}

interface Read {
  readonly maxBytes: number;
  readonly result: PromiseWithResolvers<Data | null>;
  readonly forget: () => void;
}

/** Its identity tells a late result of an old connection from a present one. */
interface Connection {
  receiving: boolean;
  keptAlive?: boolean;
  drop?: (ended: boolean) => void;
}

/**
 * The reading half of an endpoint. It asks the transport for input only while
 * someone wants it, and holds what arrives after they have stopped wanting it.
 */
export class Inbox {
  readonly #host: InboxHost;
  readonly #held = new Queue<Data>();
  readonly #reads = new Queue<Read>();
  readonly #pacer = new Pacer(() => this.pump());
  #consumers: readonly Consumer[] = [];
  #connection?: Connection;
  /** What follows the held data: `null` for the end of input, or an error. */
  #outcome?: Error | null;
  #started = false;
  #stopped = false;
  #suspended = false;
  #pumping = false;

  constructor(host: InboxHost) {
    this.#host = host;
  }

  get started(): boolean {
    return this.#started;
  }

  set started(started: boolean) {
    // The rest lets the code after `await start()` connect its slots.
    if (started && !this.#started && this.#connection) this.#pacer.rest();
    this.#started = started;
    this.pump();
  }

  get stopped(): boolean {
    return this.#stopped;
  }

  set stopped(stopped: boolean) {
    this.#stopped = stopped;
    this.pump();
  }

  get ended(): boolean {
    return this.#outcome === null;
  }

  get attached(): boolean {
    return this.#consumers.length > 0;
  }

  /** Whether anyone waits for input, even if it cannot be delivered now. */
  get awaited(): boolean {
    return this.#started || this.#reads.size > 0 ||
      this.#consumers.some((consumer) => consumer.waiting);
  }

  read(maxBytes: number, signal?: AbortSignal): Promise<Data | null> {
    const result = Promise.withResolvers<Data | null>();
    const forget = onAbort(signal, () => {
      this.#reads.remove(read);
      result.reject(signal!.reason);
      this.pump();
    });
    const read: Read = { maxBytes, result, forget };
    this.#reads.push(read);
    this.pump();
    return result.promise;
  }

  attach(consumer: Consumer): void {
    this.#consumers = [...this.#consumers, consumer];
  }

  detach(consumer: Consumer): void {
    this.#consumers = this.#consumers.filter((other) => other !== consumer);
    this.pump();
    this.#host.detached();
  }

  /** Keeps input for the next reader. */
  hold(data: Data): void {
    this.#held.push(data);
  }

  /** Delivers what is held, whether or not anyone is waiting. */
  deliverHeld(): void {
    while (this.#held.size > 0) this.#deliver();
  }

  dropHeld(): void {
    this.#held.drain();
    this.pump();
  }

  /** Lets calls wait again, for a connection that is being opened. */
  expect(): void {
    this.#outcome = undefined;
    this.#suspended = false;
  }

  connect(): void {
    this.#connection = { receiving: false };
    if (this.#started) this.#pacer.rest();
    this.pump();
  }

  disconnect(): void {
    this.#connection = undefined;
    this.#pacer.cancel();
  }

  /** Gives `outcome` to each reader, after the held data. */
  conclude(outcome: Error | null): void {
    this.#outcome = outcome;
    this.pump();
  }

  /** Stops delivering, and rejects the waiting reads. Held data stays. */
  suspend(error: () => Error): void {
    this.#suspended = true;
    for (const { result, forget } of this.#reads.drain()) {
      forget();
      // The program asked for this, so it need not be watching for it.
      result.promise.catch(ignore);
      result.reject(error());
    }
  }

  /** Ends every wait, and detaches the consumers. */
  dismiss(reason?: Error): void {
    for (const { result, forget } of this.#reads.drain()) {
      forget();
      if (reason) result.reject(reason);
      else result.resolve(null);
    }
    const consumers = this.#consumers;
    this.#consumers = [];
    for (const consumer of consumers) consumer.finish(reason);
  }

  /** Drops this connection's further input, telling of each piece and the end. */
  discard(dropped: (ended: boolean) => void): void {
    if (this.#connection) this.#connection.drop = dropped;
    this.pump();
  }

  /** Moves input along as far as it can go now. */
  pump(): void {
    if (this.#pumping) return;
    this.#pumping = true;
    try {
      while (!this.#pacer.resting && this.#step());
    } finally {
      this.#pumping = false;
    }
    if (!this.#connection) this.#host.waitingChanged();
    else if (this.#connection.receiving) this.#keepAlive(this.#needsInput());
  }

  #step(): boolean {
    if (this.#held.size > 0 && this.#canDeliver()) {
      this.#deliver();
    } else if (this.#outcome !== undefined) {
      if (this.#held.size > 0 || this.#suspended) return false;
      if (this.#reads.size === 0 && !this.attached) return false;
      this.dismiss(this.#outcome ?? undefined);
    } else if (this.#connection?.receiving === false && this.#needsInput()) {
      this.#receive();
    } else {
      return false;
    }
    return true;
  }

  #needsInput(): boolean {
    return this.#connection?.drop !== undefined || this.#canDeliver();
  }

  #canDeliver(): boolean {
    if (this.#stopped || this.#suspended) return false;
    let asked = this.#reads.size > 0;
    let backlog = 0;
    for (const consumer of this.#consumers) {
      asked ||= consumer.waiting;
      backlog = Math.max(backlog, consumer.backlog);
    }
    // A call may run ahead of a consumer, so that the body of a `for await`
    // can read. Being started may not.
    return asked
      ? backlog < Math.max(this.#host.highWaterMark, 1)
      : this.#started && backlog === 0;
  }

  #deliver(): void {
    let data = this.#held.first!;
    const read = this.#reads.shift();
    read?.forget();
    if (!read || data.size <= read.maxBytes) {
      this.#held.shift();
    } else if (this.#host.isStream()) {
      this.#held.first = new Data(data.bytes.subarray(read.maxBytes), data);
      data = new Data(data.bytes.subarray(0, read.maxBytes), data);
    } else {
      return read.result.reject(this.#host.tooLarge(data.size, read.maxBytes));
    }
    read?.result.resolve(data);
    for (const consumer of this.#consumers) consumer.accept(data);
    this.#host.emit(data);
  }

  #receive(): void {
    const connection = this.#connection!;
    this.#keepAlive(true);
    this.#pacer.step();
    connection.receiving = true;
    try {
      const received = this.#host.receive();
      if (!(received instanceof Promise)) {
        return this.#take(connection, received);
      }
      received.then((received) => this.#take(connection, received))
        .catch((error) => this.#fail(connection, error));
    } catch (error) {
      this.#fail(connection, error);
    }
  }

  #take(connection: Connection, received: Received): void {
    connection.receiving = false;
    if (received === null) {
      if (connection === this.#connection) this.#host.ended();
      connection.drop?.(true);
    } else if (connection.drop) {
      connection.drop(false);
    } else if (received !== AGAIN) {
      const data = received instanceof Data ? received : new Data(received);
      if (data.size > 0 || !this.#host.isStream()) this.#held.push(data);
    }
    this.pump();
  }

  #fail(connection: Connection, error: unknown): void {
    if (connection === this.#connection) this.#host.failed(error);
  }

  #keepAlive(wanted: boolean): void {
    const connection = this.#connection!;
    if (connection.keptAlive === wanted) return;
    connection.keptAlive = wanted;
    this.#host.keepAlive(wanted);
  }
}

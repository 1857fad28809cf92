import { ignore, onAbort } from "../../_internal/abort.ts";
import { concat } from "../../_internal/bytes.ts";
import { timeoutError } from "../../_internal/errors.ts";
import { Queue } from "../../_internal/queue.ts";
import { quote } from "../../_internal/show.ts";
import { failure } from "./_failure.ts";
import { type Inlet, Intake, type IntakeHost } from "./_intake.ts";
import type { Demand } from "./_reads.ts";
import { Pacer, Watchdog } from "./_timers.ts";
import { Data, place, positionOf } from "./data.ts";

/** The endpoint, as its inbox sees it. Its string form is its address. */
export interface InboxHost
  extends Inlet, Omit<IntakeHost, "hold" | "held" | "pump"> {
  readonly highWaterMark: number;
  readonly idleTimeout: number;
  /** Gives what has just been received its position. */
  locate(data: Data): void;
  emit(data: Data): void;
  /** Called when what is awaited may have changed, while not connected. */
  waitingChanged(): void;
  /** Called when a consumer has left. */
  detached(): void;
}

/** An attached stream, iterator, framing or channel, which gets every `Data`. */
export interface Consumer<T = Data> {
  readonly waiting: boolean;
  /** How much it accepted that its user has not taken; see {@link weigh}. */
  readonly backlog: number;
  /** While this is true, others may read past it, unless the inbox is started. */
  readonly idle?: boolean;
  accept(item: T): void;
  /** Drops what it accepted. */
  discard?(): void;
  finish(reason?: Error): void;
}

/** What keeping a `Data` costs, so that empty messages count too. */
export function weigh(data: Data): number {
  return data.size + 64;
}

interface Read {
  readonly demand: Demand;
  readonly result: PromiseWithResolvers<Data | null>;
  forget(): void;
}

/**
 * The reading half of an endpoint. It asks the transport for input only while
 * someone wants it, and holds what arrives after they have stopped wanting it.
 */
export class Inbox {
  /** The input of the present connection, if there is one. */
  intake?: Intake;
  readonly #host: InboxHost;
  readonly #held = new Queue<Data>();
  readonly #reads = new Queue<Read>();
  readonly #pacer = new Pacer(() => this.pump());
  #consumers: readonly Consumer[] = [];
  /** What follows the held data: `null` for the end of input, or an error. */
  #outcome?: Error | null;
  /** Set while the held data is the last of a lost connection. */
  #seal?: { readonly reason: Error; told: boolean };
  /** Whether the latest delivery went past an idle consumer. */
  #bypassed = false;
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
    if (started && !this.#started && this.intake) this.#pacer.rest();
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

  /** Whether it has a consumer that is not idle. */
  get streaming(): boolean {
    return this.#consumers.some((consumer) => !consumer.idle);
  }

  /** Whether it is not started, and has no waiting read, stream or loop. */
  get idle(): boolean {
    return !this.#started && this.#reads.size === 0 && !this.streaming;
  }

  /** Whether anyone waits for input, even if it cannot be delivered now. */
  get awaited(): boolean {
    return this.#started || this.#reads.size > 0 ||
      this.#consumers.some((consumer) => consumer.waiting);
  }

  read(
    demand: Demand,
    signal: AbortSignal | undefined,
    timeout: number,
  ): Promise<Data | null> {
    const result = Promise.withResolvers<Data | null>();
    const read: Read = { demand, result, forget: ignore };
    if (signal || timeout < Infinity) this.#limit(read, signal, timeout);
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

  /** Delivers what is held though nobody waits, unless reads are taking it. */
  deliverHeld(): void {
    while (this.#held.size > 0) {
      if (this.#bypassed && this.idle) return;
      if (!this.#deliver(this.#reads.size === 0)) return;
    }
  }

  /** Drops what is held here and in the consumers. */
  dropHeld(): void {
    this.#forgetHeld();
    for (const consumer of this.#consumers) consumer.discard?.();
  }

  /** Keeps a read from joining what is held to the next connection's input. */
  seal(reason: Error): void {
    if (this.#held.size > 0) this.#seal ??= { reason, told: false };
  }

  /** Lets calls wait again, for a connection that is being opened. */
  expect(): void {
    this.#outcome = undefined;
    this.#suspended = false;
  }

  connect(): void {
    const host = this.#host;
    this.intake = new Intake(host, {
      ...host,
      pump: () => this.pump(),
      held: () => this.#held.all.reduce((sum, data) => sum + weigh(data), 0),
      hold: (data) => {
        host.locate(data);
        this.#held.push(data);
      },
    }, host.idleTimeout);
    if (this.#started) this.#pacer.rest();
    this.pump();
  }

  disconnect(): void {
    this.intake?.[Symbol.dispose]();
    this.intake = undefined;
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
    for (const read of this.#reads.drain()) {
      // The program asked for this, so it need not be watching for it.
      read.result.promise.catch(ignore);
      refuse(read, error());
    }
  }

  /** Ends every wait, and detaches the consumers. */
  dismiss(reason?: Error): void {
    for (const read of this.#reads.drain()) this.#endRead(read, reason);
    const consumers = this.#consumers;
    this.#consumers = [];
    for (const consumer of consumers) consumer.finish(reason);
  }

  /** Drops this connection's further input, telling of each piece and the end. */
  discard(dropped: (ended: boolean) => void): void {
    if (this.intake) this.intake.dropped = dropped;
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
    if (!this.intake) this.#host.waitingChanged();
    else if (this.intake.receiving) this.intake.await(this.#canDeliver());
  }

  #limit(read: Read, signal: AbortSignal | undefined, timeout: number): void {
    const withdraw = (reason: unknown): void => {
      this.#reads.remove(read);
      refuse(read, reason);
      this.pump();
    };
    const forget = onAbort(signal, () => withdraw(signal!.reason));
    const watchdog = new Watchdog(timeout, () => {
      withdraw(timeoutError(`read from ${quote(`${this.#host}`)}`, timeout));
    });
    read.forget = () => {
      forget();
      watchdog[Symbol.dispose]();
    };
  }

  #step(): boolean {
    if (this.#held.size > 0 && this.#canDeliver() && this.#deliver(false)) {
      if (this.#held.size > 0 && this.intake) this.#pacer.step();
      return true;
    }
    if (this.#outcome !== undefined) {
      if (this.#held.size > 0 || this.#suspended) return false;
      if (this.#reads.size + this.#consumers.length === 0) return false;
      this.dismiss(this.#outcome ?? undefined);
      return true;
    }
    const { intake } = this;
    if (!intake || intake.receiving) return false;
    if (!intake.greedy && !this.#canDeliver()) return false;
    this.#pacer.step();
    intake.receive();
    return true;
  }

  #canDeliver(): boolean {
    if (this.#stopped || this.#suspended) return false;
    let asked = this.#reads.size > 0;
    let backlog = 0;
    for (const consumer of this.#consumers) {
      if (consumer.waiting) asked = true;
      else if (!this.#started && consumer.idle) continue;
      backlog = Math.max(backlog, consumer.backlog);
    }
    // A call may run ahead of a consumer, so that the body of a `for await`
    // can read. Being started may not.
    return asked
      ? backlog < Math.max(this.#host.highWaterMark, 1)
      : this.#started && backlog === 0;
  }

  /** Serves the oldest read, if any. False means that it needs more input. */
  #deliver(toAll: boolean): boolean {
    const read = this.#reads.first;
    const size = read
      ? read.demand.measure(this.#held)
      : this.#held.first!.size;
    if (size === undefined) return this.#cutShort(read!);
    this.#reads.shift();
    if (typeof size !== "number") {
      refuse(read!, failure(this.#host, "read", ...size));
      return true;
    }
    const data = this.#take(size);
    read?.forget();
    read?.result.resolve(data);
    this.#bypassed = false;
    for (const consumer of this.#consumers) {
      if (toAll || this.#started || !consumer.idle) consumer.accept(data);
      else this.#bypassed = true;
    }
    this.#host.emit(data);
    return true;
  }

  /** Takes the first `size` held bytes as one `Data`. */
  #take(size: number): Data {
    const held = this.#held;
    let data = held.first!;
    if (data.size === size) {
      held.shift();
    } else {
      const parts: Uint8Array[] = [];
      const position = positionOf(data);
      for (let left = size; left > 0; left -= data.size) {
        data = held.first!;
        parts.push(data.bytes.subarray(0, left));
        if (data.size <= left) held.shift();
        else {
          const rest = new Data(data.bytes.subarray(left), data);
          held.first = place(rest, positionOf(data) + left);
        }
      }
      const bytes = parts.length === 1 ? parts[0]! : concat(parts);
      data = place(new Data(bytes, data), position);
    }
    if (held.size === 0) this.#seal = undefined;
    return data;
  }

  /** Deals with a partly filled read, if the rest of its input cannot come. */
  #cutShort(read: Read): boolean {
    const seal = this.#seal;
    if (this.#outcome === undefined && !seal) return false;
    if (this.#outcome === undefined && seal!.told) {
      this.#forgetHeld();
    } else {
      if (seal) seal.told = true;
      this.#reads.shift();
      this.#endRead(read, seal?.reason ?? this.#outcome ?? undefined);
    }
    return true;
  }

  #endRead(read: Read, reason?: Error): void {
    if (reason) return refuse(read, reason);
    if (read.demand.restart) {
      const why = "the input ended before all that was asked for had come";
      return refuse(read, failure(this.#host, "read", "EOF", why));
    }
    read.forget();
    read.result.resolve(null);
  }

  #forgetHeld(): void {
    this.#held.drain();
    this.#seal = undefined;
    this.#reads.first?.demand.restart?.();
  }
}

function refuse({ result, forget }: Read, reason: unknown): void {
  forget();
  result.reject(reason);
}

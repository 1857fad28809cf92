import { Queue } from "../../_internal/queue.ts";
import { Alarm } from "../core/_timers.ts";
import type { Data } from "../core/data.ts";
import type { Exchange } from "./_exchange.ts";

/** The channel, as its requests see it. */
export interface TurnsHost {
  /** Called when it may have begun or ceased to wait for input. */
  waitingChanged(): void;
  /** Whether all input that is older than a write would be known as older. */
  ready(): boolean;
  getReady(signal: AbortSignal): Promise<void>;
}

/** Lets requests go out in call order, so many at a time. */
export class Turns<In> {
  readonly #host: TurnsHost;
  readonly #concurrency: number;
  readonly #queued = new Queue<Exchange<In>>();
  /** Those that have a turn, oldest first. */
  readonly #flying = new Set<Exchange<In>>();
  readonly #unsettled = new Set<Exchange<In>>();
  /** The timers of the turns that are free. */
  readonly #alarms: Alarm[] = [];
  #readying?: AbortController;
  #advancing = false;
  /** Whether any request waits for a turn. */
  #crowded = false;
  /** Whether any caller waits. */
  waiting = false;

  constructor(host: TurnsHost, concurrency: number) {
    this.#host = host;
    this.#concurrency = concurrency;
  }

  /** Those that have written something, to which a reply may come. */
  get inFlight(): Exchange<In>[] {
    return [...this.#flying].filter(({ owed }) => owed > 0);
  }

  get all(): Exchange<In>[] {
    return [...this.#flying, ...this.#queued.all];
  }

  /** The timeout of the oldest request in flight, if there is one. */
  get timeout(): number | undefined {
    return this.#flying.values().next().value?.timeout;
  }

  add(exchange: Exchange<In>): void {
    this.#unsettled.add(exchange);
    this.#queued.push(exchange);
    this.#advance();
  }

  /** Takes note that a request has settled, or has given up its turn. */
  settled(exchange: Exchange<In>): void {
    this.#unsettled.delete(exchange);
    if (!exchange.over) exchange.keepAlive(this.#crowded);
    else if (this.#flying.delete(exchange)) this.#alarms.push(exchange.alarm!);
    this.#advance();
  }

  /** Gives a message to the oldest request that wants it, and says if one did. */
  offer(message: In, data: Data): boolean {
    for (const exchange of this.#flying) {
      const verdict = exchange.offer(message, data);
      if (verdict) return verdict === "taken";
    }
    return false;
  }

  /** Ends some requests, before any of the others takes a turn. */
  end(exchanges: Exchange<In>[], end: (exchange: Exchange<In>) => void): void {
    const advancing = this.#advancing;
    this.#advancing = true;
    for (const exchange of exchanges) if (!exchange.over) end(exchange);
    this.#advancing = advancing;
    this.#advance();
    for (const alarm of this.#alarms.splice(0)) alarm[Symbol.dispose]();
  }

  /** Gives out the turns that are free. */
  #advance(ready = false): void {
    if (this.#advancing) return;
    this.#advancing = true;
    try {
      while (this.#review()) {
        if (!ready && !this.#host.ready()) {
          this.#getReady();
          break;
        }
        const next = this.#queued.shift()!;
        this.#flying.add(next);
        next.begin(this.#alarms.pop() ?? new Alarm());
      }
    } finally {
      this.#advancing = false;
    }
    if (this.#crowded === this.#queued.size > 0) return;
    this.#crowded = !this.#crowded;
    for (const exchange of this.#flying) exchange.keepAlive(this.#crowded);
  }

  /** Forgets those that are over, and says whether the next can go. */
  #review(): boolean {
    const queued = this.#queued;
    while (queued.first?.over) queued.shift();
    const waiting = this.#unsettled.size > 0;
    if (waiting !== this.waiting) {
      this.waiting = waiting;
      this.#host.waitingChanged();
      // What was delivered meanwhile may have changed all this.
      return this.#review();
    }
    if (queued.size === 0) {
      this.#readying?.abort();
      this.#readying = undefined;
    }
    return queued.size > 0 && !this.#readying &&
      this.#flying.size < this.#concurrency;
  }

  #getReady(): void {
    const { signal } = this.#readying = new AbortController();
    this.#host.getReady(signal).then(() => {
      if (signal.aborted) return;
      this.#readying = undefined;
      this.#advance(true);
    }, (error) => {
      if (!signal.aborted) this.end(this.all, (one) => one.drop(error));
    });
  }
}

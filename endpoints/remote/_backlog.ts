import { checkInteger } from "../../_internal/checks.ts";
import { Queue } from "../../_internal/queue.ts";
import { plural } from "../../_internal/show.ts";
import { failure } from "../core/_failure.ts";
import { weigh } from "../core/_inbox.ts";
import { LAYER, type Services } from "../core/_layer.ts";
import { Watchdog } from "../core/_timers.ts";
import type { Data } from "../core/data.ts";
import type { Endpoint } from "../core/endpoint.ts";
import type { EndpointError } from "../core/endpoint_error.ts";

export const MAX_BUFFERED = 16 * 2 ** 20;

/** Drops are told together, so that a flood of input is no flood of errors. */
const TALLY_MS = 100;

/**
 * The unread input of a transport that cannot be paused. It stands in for the
 * kernel's buffer, but makes room by dropping its oldest messages.
 */
export class Backlog {
  readonly #subject: Endpoint;
  readonly #services: Services;
  readonly #limit: number;
  readonly #messages = new Queue<Data>();
  #weight = 0;
  #waiting?: (data: Data | null) => void;
  /** What became of the connection, which is told after the last message. */
  #gone?: { readonly reason?: EndpointError };
  #dropped = 0;
  #tally?: Watchdog;
  /** Whether the inbox may still hold what an earlier connection left. */
  #handedOver = false;

  constructor(subject: Endpoint, services: Services, maxBuffered: number) {
    this.#subject = subject;
    this.#services = services;
    this.#limit = checkInteger("maxBuffered", maxBuffered, 0);
    services.discarded = () => this.#drain();
  }

  push(data: Data): void {
    if (this.#waiting) return this.#wake(data);
    this.#messages.push(data);
    this.#weight += cost(data);
    while (this.#weight > this.#limit && this.#messages.size > 1) {
      this.#shift();
      this.#dropped++;
      this.#tally ??= new Watchdog(TALLY_MS, () => this.#tellDrops());
    }
  }

  /** The transport's `receive()`. */
  next(): Data | Promise<Data | null> {
    this.#handedOver = false;
    if (this.#messages.size > 0) return this.#shift();
    return new Promise((resolve) => {
      this.#waiting = resolve;
      this.#leaveIfSpent();
    });
  }

  /** Gives up the connection once its messages have been read. */
  finish(reason?: EndpointError): void {
    this.#gone ??= { reason };
    // A receive that was just answered has yet to reach the inbox.
    queueMicrotask(() => this.#leaveIfSpent());
  }

  /** Gives it up now, as a write has failed. Its messages can still be read. */
  abandon(reason: EndpointError): void {
    // A program that only writes would pile up a backlog for each connection.
    if (!this.#handedOver) {
      this.#handedOver = this.#messages.size > 0;
      for (const data of this.#drain()) this.#services.inbox.hold(data);
    }
    this.#services.lose(reason);
  }

  /** Ends a connection. What was not read stays for the next. */
  release(): void {
    this.#gone = undefined;
    this.#wake(null);
    this.#tellDrops();
  }

  #leaveIfSpent(): void {
    if (!this.#gone || this.#messages.size > 0) return;
    const { reason } = this.#gone;
    if (!reason && this.#subject[LAYER].reconnects()) this.#services.tellEnd();
    this.#services.lose(reason);
  }

  #wake(data: Data | null): void {
    this.#waiting?.(data);
    this.#waiting = undefined;
  }

  #shift(): Data {
    const data = this.#messages.shift()!;
    this.#weight -= cost(data);
    return data;
  }

  #drain(): Data[] {
    this.#weight = 0;
    return this.#messages.drain();
  }

  #tellDrops(): void {
    const count = this.#dropped;
    if (count === 0) return;
    this.#tally![Symbol.dispose]();
    this.#tally = undefined;
    this.#dropped = 0;
    const why = `dropped ${plural(count, "message")}, the oldest of over ` +
      `${this.#limit} unread bytes (read faster, or raise "maxBuffered")`;
    this.#services.warnAll(failure(this.#subject, "read", "ENOBUFS", why));
  }
}

function cost(data: Data): number {
  return weigh(data) + (data.topic?.length ?? 0);
}

import { ignore, onAbort } from "../../_internal/abort.ts";
import { timeoutError } from "../../_internal/errors.ts";
import { quote } from "../../_internal/show.ts";
import { failure } from "../core/_failure.ts";
import { STARTED, type StartedOption } from "../core/_layer.ts";
import type { Alarm } from "../core/_timers.ts";
import { type Data, positionOf } from "../core/data.ts";
import type { CollectOptions, SendOptions } from "./channel_options.ts";

const MAX_COLLECTED = 1024;
/** How long an owed reply is awaited if the request had no timeout. */
const OWED_MS = 1000;

/** What a request or a collection asks for, checked and complete. */
export interface Terms<In> extends Partial<CollectOptions<In>> {
  readonly timeout: number;
  readonly retries: number;
}

/** The channel, as an exchange sees it. Its string form is its address. */
export interface ExchangeHost<In> {
  write(
    bytes: Uint8Array,
    options: SendOptions & StartedOption,
  ): Promise<unknown>;
  /** Called when an exchange has settled, or has given up its turn. */
  settled(exchange: Exchange<In>): void;
  toString(): string;
}

/**
 * One request, from its call until no reply is owed to it. That can be after
 * its promise has settled, when it only keeps others from taking that reply.
 */
export class Exchange<In> {
  readonly result: PromiseWithResolvers<In | In[]> = Promise.withResolvers();
  settled = false;
  /** Whether it needs no turn any more. */
  over = false;
  /** How many of its tries have begun to go out, and are not answered. */
  owed = 0;
  /** The position of the input at a loss. What began from there is no reply. */
  lostAt = Infinity;
  bytes: Uint8Array;
  readonly #host: ExchangeHost<In>;
  readonly #terms: Terms<In>;
  readonly #forget: () => void;
  #tries = 0;
  #firstTry = 0;
  /** The position of the input at its write. What began before is no reply. */
  #fence = Infinity;
  #collected: In[] = [];
  /** It goes with the turn. */
  #alarm?: Alarm;
  #timing = false;

  constructor(host: ExchangeHost<In>, bytes: Uint8Array, terms: Terms<In>) {
    this.#host = host;
    this.bytes = bytes;
    this.#terms = terms;
    this.#forget = onAbort(terms.signal, () => this.fail(terms.signal!.reason));
  }

  /** The timer of its turn, if it has had one. */
  get alarm(): Alarm | undefined {
    return this.#alarm;
  }

  get timeout(): number {
    return this.#terms.timeout;
  }

  begin(alarm: Alarm): void {
    this.#alarm = alarm;
    this.#try();
  }

  #try(): void {
    const { to, signal, until, timeout } = this.#terms;
    if (this.#tries++ === 0) this.#firstTry = Date.now();
    if (until) [this.#fence, this.#collected] = [Infinity, []];
    let begun = false;
    const started = (position: number): void => {
      if (!begun) this.owed++;
      begun = true;
      this.#fence = Math.min(this.#fence, position);
    };
    this.#host.write(this.bytes, { to, signal, [STARTED]: started }).then(
      () => this.settled || this.#wait(timeout),
      (error) => this.settled || this.drop(error),
    );
  }

  /** Looks at a message, and says whether its caller got it, or nobody may. */
  offer(message: In, data: Data): "taken" | "owed" | undefined {
    const position = positionOf(data);
    if (this.over || position < this.#fence || position >= this.lostAt) return;
    const { match, until } = this.#terms;
    let last, picked;
    try {
      last = until ? until(message) : !match || match(message, data);
      picked = last || (until && (!match || match(message, data)));
    } catch (error) {
      return void this.drop(error);
    }
    // The callbacks may have ended it, and its alarm may be another's by now.
    if (!picked || this.over) return;
    if (last) this.owed--;
    if (this.settled) {
      if (last) this.#outwait(true);
      return "owed";
    }
    if (until) this.#collected.push(message);
    if (last) {
      this.result.resolve(until ? this.#collected : message);
      this.#outwait(true);
    } else if (this.#collected.length === MAX_COLLECTED) {
      const why = `"until" passed none of ${MAX_COLLECTED} messages`;
      this.fail(failure(this.#host, "read", "EMSGSIZE", why));
    }
    return "taken";
  }

  /** Rejects, but goes on waiting for a reply that another could mistake. */
  fail(reason: unknown): void {
    if (this.settled) return;
    this.result.reject(reason);
    this.#outwait(false);
  }

  /** Rejects, and expects no reply. `told` means that the program caused it. */
  drop(reason: unknown, told = false): void {
    if (this.over) return;
    if (told) this.result.promise.catch(ignore);
    this.result.reject(reason);
    this.owed = 0;
    this.#outwait(false);
  }

  /** Sets whether the wait for an owed reply keeps the process alive. */
  keepAlive(wanted: boolean): void {
    if (this.settled) this.#alarm!.keepAlive(wanted);
  }

  #outwait(answered: boolean): void {
    const { match, until, timeout } = this.#terms;
    const patience = timeout === Infinity ? OWED_MS : timeout;
    this.settled = true;
    this.#forget();
    if (this.owed <= 0 || (match && !until)) {
      this.over = true;
      this.#alarm?.clear();
    } else if (answered) {
      // The other tries may take as long as this reply did.
      this.#wait(
        Math.max(Date.now() - this.#firstTry, patience) + patience / 2,
      );
    } else if (!this.#timing || timeout === Infinity) {
      this.#wait(patience);
    }
    this.#host.settled(this);
  }

  #wait(ms: number): void {
    this.#timing = true;
    this.#alarm!.set(ms, () => {
      const { retries, timeout } = this.#terms;
      this.#timing = false;
      if (!this.settled && this.#tries <= retries) return this.#try();
      const tries = this.#tries > 1 ? ` in ${this.#tries} tries` : "";
      const action = `get a reply from ${quote(`${this.#host}`)}${tries}`;
      this.drop(timeoutError(action, timeout));
    });
  }
}

import { sleep } from "../../_internal/abort.ts";
import {
  checkBooleans,
  checkDelay,
  checkInteger,
} from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { refTimer } from "../../_internal/timers.ts";
import type { EndpointError } from "./endpoint_error.ts";
import type { ReconnectOptions } from "./endpoint_options.ts";

/** A connection that ends sooner than this, with no input, has not worked. */
const AT_ONCE_MS = 1000;

/** The failures of a device that is not there, or a peer that is not ready. */
const ABSENT = [
  ...["ENOENT", "ENXIO", "ENODEV", "EIO", "ECONNREFUSED", "ECONNRESET"],
  ...["EHOSTUNREACH", "EHOSTDOWN", "ENETUNREACH", "ENETDOWN", "ETIMEDOUT"],
];

/** Opens a transport, or rejects with the reason. */
type Open = () => Promise<void>;

/** Retries an open after delays that double, until a connection has worked. */
export class Backoff {
  readonly #initial: boolean;
  readonly #minDelay: number;
  readonly #maxDelay: number;
  readonly #attempts: number;
  #delay = 0;
  #made = 0;
  #connectedAt = 0;
  #failure?: EndpointError;
  #timer?: ReturnType<typeof setTimeout>;
  #keptAlive = false;

  constructor(options: ReconnectOptions) {
    const {
      minDelay = Math.min(100, options.maxDelay ?? 100),
      maxDelay = Math.max(5000, minDelay),
      attempts = Infinity,
      initial = false,
    } = options;
    checkOptionNames(options, { minDelay, maxDelay, attempts, initial });
    checkBooleans({ initial });
    this.#initial = initial;
    this.#minDelay = checkDelay("minDelay", minDelay);
    this.#maxDelay = checkDelay("maxDelay", maxDelay);
    this.#attempts = checkInteger("attempts", attempts, 1);
  }

  /** Sets whether a delay keeps the process alive. */
  keepAlive(wanted: boolean): void {
    this.#keptAlive = wanted;
    if (this.#timer !== undefined) refTimer(this.#timer, wanted);
  }

  /** Makes a first open, which with `initial` outwaits an absence. */
  async first(open: Open, signal: AbortSignal): Promise<void> {
    this.#reset();
    for (let wasAbsent = false;;) {
      const error = await this.#try(open);
      if (!error) return this.#reset();
      const absent = ABSENT.includes(error.code);
      // A device that has just appeared may not have its permissions yet.
      if (!this.#initial || !(absent || wasAbsent)) throw error;
      wasAbsent = absent;
      await this.#wait(signal);
    }
  }

  /** Judges a connection that is gone. */
  lost(reason: EndpointError, heard: boolean, sent: boolean): void {
    this.#failure = reason;
    if (heard || Date.now() - this.#connectedAt >= AT_ONCE_MS) this.#reset();
    // The kernel takes writes for a peer that hangs up, so they prove too
    // little to shorten the delay, and too much to give up.
    else if (sent) this.#made = 0;
  }

  /** Lets the next attempt follow at once, as nothing has failed. */
  excuse(): void {
    this.#delay = this.#made = 0;
  }

  /** Opens again. It rejects with the last failure after the last attempt. */
  async again(open: Open, signal: AbortSignal): Promise<void> {
    do await this.#wait(signal); while (await this.#try(open));
  }

  #reset(): void {
    this.#delay = this.#minDelay;
    this.#made = 0;
  }

  async #try(open: Open): Promise<EndpointError | undefined> {
    try {
      await open();
      this.#connectedAt = Date.now();
    } catch (error) {
      return this.#failure = error as EndpointError;
    }
  }

  async #wait(signal: AbortSignal): Promise<void> {
    if (this.#made++ >= this.#attempts) throw this.#failure;
    const ms = Math.min(this.#delay, this.#maxDelay);
    this.#delay = Math.max(2 * ms, 1);
    await sleep(ms, signal, (timer) => {
      this.#timer = timer;
      this.keepAlive(this.#keptAlive);
    }).finally(() => this.#timer = undefined);
    signal.throwIfAborted();
  }
}

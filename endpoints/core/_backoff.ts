import { sleep } from "../../_internal/abort.ts";
import { checkDelay, checkInteger } from "../../_internal/checks.ts";
import type { ReconnectOptions } from "./endpoint_options.ts";

/** Retries an action after delays that double. */
export class Backoff {
  readonly #minDelay: number;
  readonly #maxDelay: number;
  readonly #attempts: number;
  #timer?: ReturnType<typeof setTimeout>;
  #keptAlive = false;

  constructor(options: ReconnectOptions) {
    const {
      minDelay = Math.min(100, options.maxDelay ?? 100),
      maxDelay = Math.max(5000, minDelay),
      attempts = Infinity,
    } = options;
    this.#minDelay = checkDelay("minDelay", minDelay);
    this.#maxDelay = checkDelay("maxDelay", maxDelay);
    this.#attempts = checkInteger("attempts", attempts, 1);
  }

  /** Sets whether a delay keeps the process alive. */
  keepAlive(wanted: boolean): void {
    this.#keptAlive = wanted;
    if (this.#timer === undefined) return;
    if (wanted) Deno.refTimer(this.#timer);
    else Deno.unrefTimer(this.#timer);
  }

  /** Rejects with the last failure once the attempts are used up. */
  async retry(action: () => unknown, signal: AbortSignal): Promise<void> {
    for (let attempt = 1, delay = this.#minDelay;; attempt++) {
      await this.#sleep(Math.min(delay, this.#maxDelay), signal);
      try {
        return void await action();
      } catch (error) {
        if (attempt >= this.#attempts) throw error;
      }
      delay = Math.max(delay * 2, 1);
    }
  }

  async #sleep(ms: number, signal: AbortSignal): Promise<void> {
    await sleep(ms, signal, (timer) => {
      this.#timer = timer;
      this.keepAlive(this.#keptAlive);
    }).finally(() => this.#timer = undefined);
    signal.throwIfAborted();
  }
}

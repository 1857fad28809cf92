import { abortable, ignore } from "../../_internal/abort.ts";
import type { Backoff } from "./_backoff.ts";
import { cancelledOpen, explain } from "./_failure.ts";
import type { Transport } from "./_layer.ts";
import type { EndpointError } from "./endpoint_error.ts";

/** The endpoint, as its opener sees it. */
export interface OpenerHost {
  /** Whether a read, a write or `start()` waits for the connection. */
  awaited(): boolean;
  opened(again: boolean): void;
  failed(error: EndpointError, again: boolean): void;
}

interface Attempt {
  readonly controller: AbortController;
  readonly result: PromiseWithResolvers<void>;
  /** Whether it follows a loss. */
  readonly again: boolean;
  callers: number;
}

/** Opens a transport: one attempt at a time, shared by all who wait for it. */
export class Opener {
  readonly #transport: Transport;
  readonly #host: OpenerHost;
  readonly #backoff?: Backoff;
  #attempt?: Attempt;
  #settled: Promise<unknown> = Promise.resolve();

  constructor(transport: Transport, host: OpenerHost, backoff?: Backoff) {
    this.#backoff = backoff;
    this.#transport = transport;
    this.#host = host;
  }

  get opening(): boolean {
    return this.#attempt !== undefined;
  }

  /** Resolves once the transport is done with earlier attempts and steps. */
  get settled(): Promise<unknown> {
    return this.#settled;
  }

  /** Runs a step, which must not reject, before any later attempt. */
  enqueue(step: () => Promise<void>): void {
    this.#settled = this.#settled.then(step);
  }

  /** Starts an attempt, which after a loss tries again and again. */
  begin(again: boolean): void {
    const controller = new AbortController();
    const result = Promise.withResolvers<void>();
    result.promise.catch(ignore);
    const attempt = this.#attempt = { controller, result, again, callers: 0 };
    this.enqueue(() => this.#run(attempt));
  }

  /** Waits for the attempt that has begun. */
  async join(signal?: AbortSignal): Promise<void> {
    const attempt = this.#attempt!;
    attempt.callers++;
    this.review();
    try {
      await abortable(attempt.result.promise, signal);
    } finally {
      attempt.callers--;
      this.review();
    }
  }

  /** Ends a first attempt that nobody waits for; a retry only goes quiet. */
  review(): void {
    const attempt = this.#attempt;
    if (!attempt) return;
    const awaited = attempt.callers > 0 || this.#host.awaited();
    this.#backoff?.keepAlive(awaited);
    if (!awaited && !attempt.again) this.abandon();
  }

  abandon(): void {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    attempt?.result.reject(cancelledOpen(this.#transport));
    attempt?.controller.abort();
  }

  async #run(
    { controller: { signal }, result, again }: Attempt,
  ): Promise<void> {
    const backoff = this.#backoff;
    const open = async (): Promise<void> => {
      try {
        await this.#transport.open(signal);
      } catch (thrown) {
        throw explain(this.#transport, "open", thrown);
      }
    };
    try {
      this.review();
      signal.throwIfAborted();
      await (backoff?.[again ? "again" : "first"](open, signal) ?? open());
      if (signal.aborted) return await this.#transport.close(true);
    } catch (error) {
      if (signal.aborted) return;
      this.#attempt = undefined;
      result.reject(error);
      return this.#host.failed(error as EndpointError, again);
    }
    this.#attempt = undefined;
    result.resolve();
    this.#host.opened(again);
  }
}

import { abortable, ignore } from "../../_internal/abort.ts";
import type { Backoff } from "./_backoff.ts";
import { cancelledOpen, explain } from "./_failure.ts";
import type { Transport } from "./_layer.ts";
import type { EndpointError } from "./endpoint_error.ts";

/** The endpoint, as its opener sees it. */
export interface OpenerHost {
  /** Whether a read, a write or `start()` waits for the connection. */
  awaited(): boolean;
  opened(): void;
  failed(error: EndpointError, retried: boolean): void;
}

interface Attempt {
  readonly controller: AbortController;
  readonly result: PromiseWithResolvers<void>;
  readonly backoff?: Backoff;
  callers: number;
}

/** Opens a transport: one attempt at a time, shared by all who wait for it. */
export class Opener {
  readonly #transport: Transport;
  readonly #host: OpenerHost;
  #attempt?: Attempt;
  #settled: Promise<unknown> = Promise.resolve();

  constructor(transport: Transport, host: OpenerHost) {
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

  /** Starts an attempt, which with a backoff tries again and again. */
  begin(backoff?: Backoff): void {
    const controller = new AbortController();
    const result = Promise.withResolvers<void>();
    result.promise.catch(ignore);
    const attempt = this.#attempt = { controller, result, backoff, callers: 0 };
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
    if (attempt.backoff) attempt.backoff.keepAlive(awaited);
    else if (!awaited) this.abandon();
  }

  abandon(): void {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    attempt?.result.reject(cancelledOpen(this.#transport));
    attempt?.controller.abort();
  }

  async #run(
    { controller: { signal }, result, backoff }: Attempt,
  ): Promise<void> {
    const open = (): void | Promise<void> => this.#transport.open(signal);
    try {
      this.review();
      signal.throwIfAborted();
      await (backoff ? backoff.retry(open, signal) : open());
      if (signal.aborted) return await this.#transport.close(true);
    } catch (thrown) {
      if (signal.aborted) return;
      const error = explain(this.#transport, "open", thrown);
      this.#attempt = undefined;
      result.reject(error);
      return this.#host.failed(error, backoff !== undefined);
    }
    this.#attempt = undefined;
    result.resolve();
    this.#host.opened();
  }
}

import { ignore, onAbort } from "../../_internal/abort.ts";
import { checkInteger, checkTimeout } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { Queue } from "../../_internal/queue.ts";
import { catchRejections } from "../../_internal/slot_failures.ts";
import { Signal, type SignalSource } from "../../signals/mod.ts";
import {
  cancelledOpen,
  closedFailure,
  emitGuarded,
  explain,
  report,
} from "../core/_failure.ts";
import type {
  AbortOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { requireDeno } from "./_runtime.ts";
import type { SocketEndpoint } from "./socket_endpoint.ts";

/** The pause after a failed accept, which usually means no descriptors. */
const RETRY_MS = 100;

/** Options of every server. Those of an endpoint go to each connection. */
export interface SocketServerOptions
  extends Pick<EndpointOptions, "highWaterMark" | "allowHalfOpen"> {
  /**
   * While this many are open, new clients wait.
   *
   * @default {Infinity}
   */
  maxConnections?: number;
  /**
   * The milliseconds of silence after which a connection that is being read is
   * lost, with the code `ETIMEDOUT`. That includes a TLS handshake.
   *
   * @default {Infinity}
   */
  idleTimeout?: number;
}

interface Waiter<E> {
  resolve(endpoint: E): void;
  reject(reason: unknown): void;
  /** An iterator outlasts a failed accept; an `accept()` call is told. */
  readonly patient: boolean;
}

/**
 * Accepts connections: what TCP and Unix servers share.
 *
 * @example Usage
 * ```ts
 * import type { SocketEndpoint, SocketServer } from "@patchbay/core/endpoints";
 *
 * export async function echo(server: SocketServer<SocketEndpoint>) {
 *   for await (const client of server) {
 *     client.readable.pipeTo(client.writable)
 *       .finally(() => client.close())
 *       .catch(console.error);
 *   }
 * }
 * ```
 */
export abstract class SocketServer<E extends SocketEndpoint>
  implements AsyncDisposable, AsyncIterable<E> {
  readonly #onConnection = catchRejections(
    new Signal<[SocketEndpoint]>(),
    (error) => report(this.#onError, error),
  );
  readonly #onError = new Signal<[Error]>();
  readonly #maxConnections: number;
  readonly #waiters = new Queue<Waiter<E>>();
  #listener?: Deno.Listener;
  #accepting?: Promise<void>;
  /** A connection that came after its waiter had left. */
  #held?: E;
  #retry?: ReturnType<typeof setTimeout>;
  #failing = false;
  #connections = 0;
  #started = false;
  #closed?: Promise<void>;
  /** Counts the calls of `close()`, each of which cancels earlier opens. */
  #closes = 0;

  /**
   * Makes a closed server, which its first use opens.
   *
   * @throws {RangeError} If an option is out of range.
   * @throws {TypeError} If an option's name is in the wrong case.
   */
  constructor({ maxConnections = Infinity, ...rest }: SocketServerOptions) {
    const { highWaterMark = 65536, idleTimeout = Infinity } = rest;
    const { allowHalfOpen } = rest;
    this.#maxConnections = checkInteger("maxConnections", maxConnections, 1);
    checkInteger("highWaterMark", highWaterMark, 0);
    checkInteger("idleTimeout", checkTimeout("idleTimeout", idleTimeout), 1);
    checkOptionNames(
      rest,
      { maxConnections, highWaterMark, idleTimeout, allowHalfOpen },
      { maxclients: "maxConnections", max_connections: "maxConnections" },
    );
  }

  /** Emits each connection once, open, however it was asked for. */
  get onConnection(): SignalSource<[endpoint: E]> {
    return this.#onConnection as SignalSource<[SocketEndpoint]> as SignalSource<
      [E]
    >;
  }

  /** Emits what a slot throws or rejects with, and the first of a run of failed accepts. */
  get onError(): SignalSource<[error: Error]> {
    return this.#onError;
  }

  /** Whether it is listening. */
  get state(): "open" | "closed" {
    return this.#listener ? "open" : "closed";
  }

  /** How many of its connections are open. */
  get connectionCount(): number {
    return this.#connections;
  }

  /**
   * Starts listening, unless it is.
   *
   * @throws {EndpointError} `EADDRINUSE` if the address is taken, `EPERM` without
   * Deno's permission, `ENOTSUP` outside Deno, or `ECANCELED` if it is closed
   * meanwhile.
   */
  async open(options?: AbortOptions): Promise<void> {
    const closes = this.#closes;
    if (this.#closed) await this.#closed;
    if (closes !== this.#closes) throw cancelledOpen(this);
    options?.signal?.throwIfAborted();
    this.#closed = undefined;
    this.#admit();
  }

  /** Stops listening. The connections that it handed out stay open. */
  close(): Promise<void> {
    this.#closes++;
    return this.#closed ??= this.#release();
  }

  /**
   * Waits for the next connection. An abort leaves it for the next call.
   *
   * @throws {EndpointError} `EBADF` if it is closed, `EMFILE` if the process has
   * no descriptors left, and as {@linkcode SocketServer.open} does.
   */
  accept(options?: AbortOptions): Promise<E> {
    return this.#wait(false, options?.signal);
  }

  /**
   * Accepts through `onConnection`, until stopped or closed.
   *
   * @throws {EndpointError} `EBADF` if it is closed, and as
   * {@linkcode SocketServer.open} does.
   */
  start(): Promise<void> {
    return new Promise((resolve) => {
      this.#admit();
      this.#started = true;
      resolve();
      queueMicrotask(() => this.#pump());
    });
  }

  /** Undoes {@linkcode SocketServer.start}. New clients wait. */
  stop(): void {
    this.#started = false;
    this.#pump();
  }

  /**
   * Yields each connection until `close()`.
   *
   * @throws {EndpointError} As {@linkcode SocketServer.start} does.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<E> {
    const left = new AbortController();
    const connections = this.#iterate(left.signal);
    const finish = connections.return.bind(connections);
    // A generator cannot return while it waits, so the wait is ended first.
    connections.return = (value) => {
      left.abort();
      return finish(value);
    };
    return connections;
  }

  /** Closes it. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** The address, as error messages name it. */
  abstract toString(): string;

  /** The listener, while it is open. */
  protected get listener(): Deno.Listener | undefined {
    return this.#listener;
  }

  /** Binds the address. */
  protected abstract listen(): Deno.Listener;

  /** Makes the endpoint of an accepted connection. */
  protected abstract adopt(conn: Deno.Conn): E;

  #admit(): void {
    if (this.#closed) throw closedFailure(this, "state");
    try {
      requireDeno();
      this.#listener ??= this.listen();
    } catch (error) {
      throw explain(this, "open", error);
    }
  }

  async *#iterate(left: AbortSignal): AsyncGenerator<E> {
    this.#admit();
    const listener = this.#listener;
    while (this.#listener === listener && !left.aborted) {
      const endpoint = await this.#wait(true, left).catch(ignore);
      if (endpoint) yield endpoint;
    }
  }

  #wait(patient: boolean, signal?: AbortSignal): Promise<E> {
    const { promise, resolve, reject } = Promise.withResolvers<E>();
    try {
      signal?.throwIfAborted();
      this.#admit();
    } catch (error) {
      return Promise.reject(error);
    }
    const waiter = { resolve, reject, patient };
    const forget = onAbort(signal, () => {
      this.#waiters.remove(waiter);
      reject(signal!.reason);
      this.#pump();
    });
    promise.then(forget, forget);
    this.#waiters.push(waiter);
    this.#pump();
    return promise;
  }

  get #wanted(): boolean {
    return this.#started || this.#waiters.size > 0;
  }

  #pump(): void {
    const endpoint = this.#held;
    if (endpoint && this.#wanted) {
      this.#held = undefined;
      this.#waiters.shift()?.resolve(endpoint);
      emitGuarded(this.#onError, this.#onConnection, endpoint);
    }
    const listener = this.#listener;
    if (!this.#wanted) return listener?.unref();
    if (!listener || this.#retry !== undefined) return;
    listener.ref();
    if (this.#connections >= this.#maxConnections) return;
    this.#accepting ??= this.#acceptOne(listener).then(() => {
      this.#accepting = undefined;
      this.#pump();
    });
  }

  async #acceptOne(listener: Deno.Listener): Promise<void> {
    try {
      const endpoint = this.adopt(await listener.accept());
      await endpoint.open();
      this.#failing = false;
      this.#held = endpoint;
      this.#connections++;
      endpoint.onClosed.connect(() => {
        this.#connections--;
        this.#pump();
      }, { once: true });
    } catch (error) {
      if (this.#listener === listener) this.#acceptFailed(error);
    }
  }

  #acceptFailed(cause: unknown): void {
    const error = explain(this, "read", cause);
    // The client gave up before it was accepted.
    if (["ECONNABORTED", "ECONNRESET", "ENOTCONN"].includes(error.code)) return;
    if (this.#waiters.first?.patient === false) {
      return this.#waiters.shift()!.reject(error);
    }
    this.#retry = setTimeout(() => {
      this.#retry = undefined;
      this.#pump();
    }, RETRY_MS);
    if (!this.#failing) report(this.#onError, error);
    this.#failing = true;
  }

  async #release(): Promise<void> {
    this.#listener?.ref();
    // A listener on a file has more to do than Deno's own, and gives a promise.
    const closed: unknown = this.#listener?.close();
    clearTimeout(this.#retry);
    this.#listener = this.#retry = undefined;
    this.#started = false;
    for (const { reject } of this.#waiters.drain()) {
      reject(closedFailure(this, "state"));
    }
    // The address is free only once a pending accept has rejected.
    await Promise.all([closed, this.#accepting]);
    await this.#held?.close({ force: true });
    this.#held = undefined;
  }
}

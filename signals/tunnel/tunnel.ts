import { checkTimeout } from "../../_internal/checks.ts";
import { timeoutError } from "../../_internal/errors.ts";
import { quote } from "../../_internal/show.ts";
import { trackObject } from "../adaptors/track_object.ts";
import type { SignalSource } from "../signal_source.ts";
import { callError } from "./_calls.ts";
import { Session } from "./_session.ts";
import {
  CALL,
  CALL_SYNC,
  type PackedError,
  type Request,
  SEND,
  THROW,
  unpackError,
} from "./_wire.ts";
import type {
  HandlerArgs,
  HandlerName,
  HandlerResult,
  TunnelCaller,
  TunnelCallOptions,
  TunnelOptions,
  TunnelPort,
} from "./types.ts";

/**
 * Calls functions in another thread, in order. Put one at each end of a worker
 * or a channel; `Remote` is the type of the other end's handlers.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Tunnel } from "@patchbay/core/signals";
 *
 * const { port1, port2 } = new MessageChannel();
 * const handlers = { add: (a: number, b: number) => a + b };
 * using _far = new Tunnel(port2, { handlers });
 * using near = new Tunnel<typeof handlers>(port1);
 *
 * assertEquals(await near.call("add", 2, 3), 5);
 * port1.close();
 * port2.close();
 * ```
 */
export class Tunnel<Remote = Record<string, (...args: unknown[]) => unknown>>
  implements TunnelCaller<Remote>, Disposable {
  readonly #session: Session;
  readonly #syncTimeout: number;
  #lastId = 0;

  /**
   * Starts listening on `port`, which stays free for other messages.
   *
   * @throws {TypeError} If `port` is no worker or port, or `handlers` no
   * object.
   * @throws {RangeError} Unless `syncTimeout` is from 0 to 2^31 - 1, or
   * `Infinity`.
   */
  constructor(port: TunnelPort, options: TunnelOptions = {}) {
    const { handlers = {}, syncTimeout = 5000 } = options;
    checkTimeout("syncTimeout", syncTimeout);
    if (typeof handlers !== "object" || handlers === null) {
      throw new TypeError('Cannot create a Tunnel: "handlers" is no object');
    }
    this.#syncTimeout = syncTimeout;
    this.#session = new Session(port, handlers);
  }

  /** Resolves once the other end listens; rejects if this closes first. */
  get ready(): Promise<void> {
    return this.#session.ready;
  }

  /** True once either end has closed, or the port or the worker is lost. */
  get closed(): boolean {
    return this.#session.closedBecause !== undefined;
  }

  /** Emitted once on closing, with the reason if it was a failure. */
  get onClosed(): SignalSource<[reason?: Error]> {
    return this.#session.onClosed;
  }

  /** Errors with no caller: of a handler run by `send`, and of the worker. */
  get onError(): SignalSource<[error: unknown]> {
    return this.#session.onError;
  }

  /**
   * Runs a handler at the other end, with no reply. It leaves at once.
   *
   * @throws {Error} If the tunnel is closed.
   * @throws {DOMException} A `DataCloneError` if a value cannot be cloned.
   * @throws {RangeError} If 1,000,000 calls already wait for `ready`.
   */
  send<K extends HandlerName<Remote>>(
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): void;
  /** The same, for a handler that `Remote` has as optional. */
  send<K extends HandlerName<Required<Remote>>>(
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): void;
  send(name: string, ...args: unknown[]): void {
    this.#send(name, args);
  }

  /**
   * Runs a handler at the other end, and resolves with its result.
   *
   * @throws What the handler threw, or a `TypeError` if there is none of that
   * name.
   * @throws {Error} If the tunnel closes before the reply comes.
   * @throws {DOMException} A `DataCloneError` if a value cannot be cloned.
   * @throws {RangeError} If 1,000,000 calls already wait for `ready`.
   */
  call<K extends HandlerName<Remote>>(
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): Promise<HandlerResult<Remote[K]>>;
  /** The same, for a handler that `Remote` has as optional. */
  call<K extends HandlerName<Required<Remote>>>(
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): Promise<HandlerResult<Remote[K]>>;
  call(name: string, ...args: unknown[]): Promise<unknown> {
    return this.#call(name, args);
  }

  /**
   * As `call`, but blocks this thread for up to `syncTimeout`.
   *
   * @throws What the handler threw, or a `TypeError` if there is none of that
   * name.
   * @throws {Error} Before `ready`, after closing, and in a browser.
   * @throws {DOMException} A `TimeoutError` after `syncTimeout`, or a
   * `DataCloneError` if a value cannot be cloned.
   */
  callSync<K extends HandlerName<Remote>>(
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): HandlerResult<Remote[K]>;
  /** The same, for a handler that `Remote` has as optional. */
  callSync<K extends HandlerName<Required<Remote>>>(
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): HandlerResult<Remote[K]>;
  callSync(name: string, ...args: unknown[]): unknown {
    const request = this.#request(CALL_SYNC, name, args);
    const { syncReplies, batcher, paired } = this.#session;
    if (!syncReplies.bell) throw callError(name, "callSync needs Deno or Node");
    if (!paired) {
      throw callError(name, 'the tunnel is not ready (await "ready" first)');
    }
    const port = syncReplies.open();
    if (port) this.#session.post({ type: "replyPort", port }, [port]);
    batcher.addNow(request);

    const reply = syncReplies.wait(request.id, this.#syncTimeout);
    if (reply === "closed") {
      throw callError(name, "the other end closed the tunnel");
    }
    if (reply === "timed-out") {
      throw timeoutError(`call ${quote(name)}`, this.#syncTimeout);
    }
    this.#session.liveValues.unpack(reply);
    if (reply.kind === THROW) throw unpackError(reply.args[0] as PackedError);
    return reply.args[0];
  }

  /** A slot that sends its arguments. Closing the tunnel disconnects it. */
  slot<K extends HandlerName<Remote>>(
    name: K,
  ): (...args: HandlerArgs<Remote[K]>) => void;
  /** The same, for a handler that `Remote` has as optional. */
  slot<K extends HandlerName<Required<Remote>>>(
    name: K,
  ): (...args: HandlerArgs<Remote[K]>) => void;
  slot(name: string): (...args: never) => void {
    const send = (...args: unknown[]) => this.#send(name, args);
    return trackObject(send, this.#session.lifetime);
  }

  /** `send` and `call` that can be aborted, or that move their arguments. */
  with<All = Required<Remote>>(
    options: TunnelCallOptions,
  ): TunnelCaller<Remote> & TunnelCaller<All>;
  /** The same, without the handlers that `Remote` has as optional. */
  with(options: TunnelCallOptions): TunnelCaller<Remote>;
  with(options: TunnelCallOptions): TunnelCaller<Remote> {
    return {
      send: (name, ...args) => this.#send(name, args, options),
      call: (name, ...args) => this.#call(name, args, options),
    };
  }

  /** Sends the queued calls now, if the tunnel is ready. */
  flush(): void {
    this.#session.batcher.flush();
  }

  /** Sends what is queued and closes both ends, but not the port or worker. */
  close(): void {
    this.#session.close();
  }

  /** The same as {@linkcode Tunnel.close}. */
  [Symbol.dispose](): void {
    this.close();
  }

  #send(name: string, args: unknown[], options?: TunnelCallOptions): void {
    if (options?.signal?.aborted) return;
    // Not batched: the sender may be in a loop that never yields.
    this.#session.batcher.addNow(this.#request(SEND, name, args), options);
  }

  #call<T>(
    name: string,
    args: unknown[],
    options?: TunnelCallOptions,
  ): Promise<T> {
    try {
      options?.signal?.throwIfAborted();
      const request = this.#request(CALL, name, args);
      this.#session.batcher.add(request, options);
      return this.#session.calls.add(request, options?.signal) as Promise<T>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #request(kind: Request["kind"], name: string, args: unknown[]): Request {
    const { closedBecause } = this.#session;
    if (closedBecause) throw callError(name, closedBecause);
    if (typeof name !== "string") {
      throw new TypeError(
        `Cannot call ${quote(String(name))}: a name is a string`,
      );
    }
    return { kind, id: ++this.#lastId, name, args };
  }
}

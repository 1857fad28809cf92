/** A `Worker`, a worker's `self` or a `MessagePort`, of the web or of Node. */
export interface TunnelPort {
  /** Sends a message, and moves the objects in `transfer` with it. */
  postMessage(message: unknown, transfer: never[]): void;
}

/** Options of a `Tunnel`. */
export interface TunnelOptions {
  /**
   * The object whose methods the other end may call.
   *
   * @default {{}}
   */
  handlers?: object;
  /**
   * The longest that `callSync` blocks, in milliseconds.
   *
   * @default {5000}
   */
  syncTimeout?: number;
}

/** Options of `Tunnel.with`. */
export interface TunnelCallOptions {
  /** Rejects a call, and drops a call or a send that has not yet left. */
  signal?: AbortSignal;
  /** Objects among the arguments to move instead of copying. */
  transfer?: readonly object[];
}

/** The calls of a `Tunnel` that do not block. */
export interface TunnelCaller<Remote> {
  /**
   * Runs a handler at the other end, with no reply.
   *
   * @throws {Error} If the tunnel is closed.
   * @throws {DOMException} A `DataCloneError` if a value cannot be cloned.
   * @throws {RangeError} If 1,000,000 calls already wait for `ready`.
   */
  send<K extends HandlerName<Remote>>(
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): void;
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
}

/** The names of the methods of `Remote`. */
export type HandlerName<Remote> =
  & keyof Remote
  & string
  & {
    [K in keyof Remote]: Remote[K] extends (...args: never) => unknown ? K
      : never;
  }[keyof Remote];

/** The arguments of a handler. */
export type HandlerArgs<F> = F extends (...args: infer A) => unknown ? A
  : never;

/** What a handler gives its caller. */
export type HandlerResult<F> = F extends (...args: never) => infer R
  ? Awaited<R>
  : never;

/** Options of every endpoint. */
export interface EndpointOptions {
  /** Whether leaving an `await using` block closes it. True by default. */
  closeOnDispose?: boolean;
  /**
   * The bytes that non-blocking writes may queue, and that a stream or
   * iterator may fall behind other readers. 64 KiB by default.
   */
  highWaterMark?: number;
  /** Whether to open again after a loss or end of input. False by default. */
  reconnect?: boolean | ReconnectOptions;
  /** Whether to stay open at end of input while started. False by default. */
  allowHalfOpen?: boolean;
}

/** How an endpoint opens again. The delay doubles with each failed attempt. */
export interface ReconnectOptions {
  /** The delay before the first attempt. 100 ms by default. */
  minDelay?: number;
  /** The longest delay. 5 s by default. */
  maxDelay?: number;
  /** The attempts after each loss, before giving up. No limit by default. */
  attempts?: number;
}

/** Options of a call that waits. */
export interface AbortOptions {
  /** Rejects the call with the signal's reason. */
  signal?: AbortSignal;
}

/** Options for {@linkcode Endpoint.read}. */
export interface ReadOptions extends AbortOptions {
  /** The most to return. A stream is cut there; a larger message rejects. */
  maxBytes?: number;
}

/** Options for {@linkcode Endpoint.write}. */
export interface WriteOptions extends AbortOptions {
  /** False queues what fits under `highWaterMark`, and returns at once. */
  block?: boolean;
}

/** Options for {@linkcode Endpoint.close}. An abort forces the close. */
export interface CloseOptions extends AbortOptions {
  /** Whether to drop what is queued. False by default. */
  force?: boolean;
  /** How long sending what is queued may make no progress. 5 s by default. */
  timeout?: number;
}

/** Where an endpoint is in its life. It is `"opening"` while it reconnects. */
export type EndpointState = "closed" | "opening" | "open" | "closing";

/** Options of every endpoint. */
export interface EndpointOptions {
  /**
   * Whether leaving an `await using` block closes it.
   *
   * @default {true}
   */
  closeOnDispose?: boolean;
  /**
   * The bytes that non-blocking writes may queue, and that a stream or iterator
   * may fall behind other readers.
   *
   * @default {65536}
   */
  highWaterMark?: number;
  /**
   * Whether to open again after a loss or end of input.
   *
   * @default {false}
   */
  reconnect?: boolean | ReconnectOptions;
  /**
   * Whether to stay open at end of input while started.
   *
   * @default {false}
   */
  allowHalfOpen?: boolean;
  /**
   * The milliseconds of silence that count as a loss, with the code
   * `ETIMEDOUT`. They are added up across the times that input is awaited.
   *
   * @default {Infinity}
   */
  idleTimeout?: number;
}

/** How an endpoint opens again. The delay doubles with each failed attempt. */
export interface ReconnectOptions {
  /**
   * The delay before the first attempt.
   *
   * @default {100}
   */
  minDelay?: number;
  /**
   * The longest delay.
   *
   * @default {5000}
   */
  maxDelay?: number;
  /**
   * The attempts after each loss, before giving up.
   *
   * @default {Infinity}
   */
  attempts?: number;
  /**
   * Whether a first open is retried too, while the device is absent or the
   * peer refuses.
   *
   * @default {false}
   */
  initial?: boolean;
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
  /**
   * The milliseconds after which it rejects with a `TimeoutError`.
   *
   * @default {Infinity}
   */
  timeout?: number;
}

/** Options for {@linkcode Endpoint.readExactly}. */
export interface ReadExactlyOptions extends AbortOptions {
  /**
   * The milliseconds after which it rejects with a `TimeoutError`.
   *
   * @default {Infinity}
   */
  timeout?: number;
}

/** Options for {@linkcode Endpoint.readUntil}. */
export interface ReadUntilOptions extends ReadExactlyOptions {
  /**
   * The most to return, with the marker. It can be up to 1 GiB.
   *
   * @default {1048576}
   */
  maxBytes?: number;
}

/** Options for {@linkcode Endpoint.write}. */
export interface WriteOptions extends AbortOptions {
  /** False queues what fits under `highWaterMark`, and returns at once. */
  block?: boolean;
}

/** Options for {@linkcode Endpoint.close}. An abort forces the close. */
export interface CloseOptions extends AbortOptions {
  /**
   * Whether to drop what is queued.
   *
   * @default {false}
   */
  force?: boolean;
  /**
   * How long sending what is queued may make no progress.
   *
   * @default {5000}
   */
  timeout?: number;
}

/** Where an endpoint is in its life. It is `"opening"` while it reconnects. */
export type EndpointState = "closed" | "opening" | "open" | "closing";

import { ignore } from "../../_internal/abort.ts";
import {
  checkFunction,
  checkInteger,
  checkTimeout,
} from "../../_internal/checks.ts";
import { canHunt, envelopeOf } from "../../_internal/envelope.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import type { SignalSource } from "../../signals/mod.ts";
import { LAYER } from "../core/_layer.ts";
import type { Address } from "../core/address.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { CloseOptions, WriteOptions } from "../core/endpoint_options.ts";
import { FramedEndpoint } from "../framing/framed_endpoint.ts";
import { Framing } from "../framing/framing.ts";
import { layout } from "../framing/layout.ts";
import { Dispatch } from "./_dispatch.ts";
import { Exchange, type ExchangeHost } from "./_exchange.ts";
import type {
  ChannelOptions,
  CollectOptions,
  RequestOptions,
  SendOptions,
} from "./channel_options.ts";
import type { Codec } from "./codec.ts";

const TIMEOUT_MS = 1000;
/** USB adapters and radios leave gaps nearly this long inside a frame. */
const MIN_SILENCE_MS = 50;

/**
 * Typed messages on an endpoint, and requests that get their own replies.
 *
 * @example Ask a simulated modem
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Channel, framing, TcpEndpoint, TcpServer, textCodec } from "@patchbay/core/endpoints";
 *
 * await using server = new TcpServer({ local: { hostname: "127.0.0.1", port: 0 } });
 * server.onConnection.connect(async (client) => {
 *   await client.readUntil("\r");
 *   await client.write("+CSQ: 21,0\r\nOK\r\n");
 *   await client.close();
 * });
 * await server.start();
 *
 * await using modem = new Channel(new TcpEndpoint({ remote: server.localAddress! }), textCodec(), {
 *   framing: framing.lines({ ending: "\r" }),
 * });
 * const lines = await modem.collect("AT+CSQ", { until: (line) => line === "OK" });
 * assertEquals(lines, ["+CSQ: 21,0", "OK"]);
 * ```
 *
 * @typeParam In The messages that it receives.
 * @typeParam Out The messages that it sends.
 */
export class Channel<In, Out = In>
  implements AsyncDisposable, AsyncIterable<In> {
  /** The endpoint that carries whole frames, with `onReconnected` and the rest. */
  readonly endpoint: Endpoint;
  /** Emits every message that it reads, replies included. */
  readonly onMessage: SignalSource<[message: In, data: Data]>;
  /** Emits bad frames, and other errors that have no caller. It is the endpoint's. */
  readonly onError: SignalSource<[error: Error]>;
  readonly #codec: Codec<In, Out>;
  readonly #timeout: number;
  readonly #dispatch: Dispatch<In>;
  readonly #host: ExchangeHost<In>;

  /**
   * Makes a channel, whose first use opens the endpoint.
   *
   * @throws {TypeError} If a byte stream has no framing and the codec is not a
   * layout that has an end, or an option's name is in the wrong case.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(
    endpoint: Endpoint,
    codec: Codec<In, Out>,
    options: ChannelOptions = {},
  ) {
    const { timeout = TIMEOUT_MS, concurrency = 1 } = options;
    let { framing } = options;
    checkOptionNames(options, { timeout, concurrency, framing });
    this.#timeout = checkTimeout("timeout", timeout);
    checkInteger("concurrency", concurrency, 1);
    if (!(endpoint instanceof Endpoint)) {
      throw new TypeError(
        "Cannot make a channel: expected an endpoint, such as endpointFromUrl(url)",
      );
    }
    checkFunction("make a channel of a codec without decode()", codec?.decode);
    checkFunction("make a channel of a codec without encode()", codec.encode);
    if (endpoint.kind === "stream") {
      framing ??= framingOf(
        codec,
        () => Math.min(timeout, this.#dispatch?.turns.timeout ?? timeout),
      );
    }
    this.endpoint = framing ? new FramedEndpoint(endpoint, framing) : endpoint;
    this.#codec = codec;
    this.#dispatch = new Dispatch(this.endpoint, codec, concurrency);
    this.onMessage = this.#dispatch.onMessage;
    this.onError = this.endpoint.onError;
    this.#host = {
      write: (bytes, options) => write(this.endpoint, bytes, options),
      settled: (exchange) => this.#dispatch.turns.settled(exchange),
      toString: () => this.toString(),
    };
  }

  /**
   * Delivers messages through `onMessage` as they arrive, until it is closed.
   *
   * @throws {EndpointError} If the endpoint cannot open, or is closed.
   */
  async start(): Promise<void> {
    this.#dispatch.prepare();
    await this.endpoint.start();
  }

  /**
   * Rejects the requests, ends the loops, and closes the endpoint.
   *
   * @throws {EndpointError} If what is queued cannot be sent.
   */
  close(options?: CloseOptions): Promise<void> {
    return this.endpoint.close(options);
  }

  /**
   * Sends one message, without waiting for the requests before it.
   *
   * @throws {EndpointError} If the write fails. It also rejects with what the
   * codec throws.
   */
  send(message: Out, options: SendOptions = {}): Promise<void> {
    const { to, signal } = options;
    const sent: Promise<void> = new Promise((resolve) =>
      resolve(write(this.endpoint, this.#codec.encode(message), { to, signal }))
    ).then(ignore, (error) => {
      if (admitted && this.endpoint[LAYER].dismissed()) sent.catch(ignore);
      throw error;
    });
    const admitted = !this.endpoint[LAYER].dismissed();
    return sent;
  }

  /** As the next signature, with the result narrowed by a type guard. */
  request<Reply extends In>(
    message: Out,
    options: Omit<RequestOptions<In>, "match"> & {
      match: (reply: In, data: Data) => reply is Reply;
    },
  ): Promise<Reply>;
  /**
   * Sends a message in its turn, and waits for the reply. Only a message that
   * began to arrive after the write can be that.
   *
   * @throws {DOMException} A `TimeoutError` after the last try.
   * @throws {EndpointError} The reason of a loss, `EOF` at the end of input,
   * `EBADF` after `close()`, or `ENOBUFS` if a loop is 16 MiB behind. It also
   * rejects with what the codec's `encode` or `match` throws.
   */
  request(message: Out, options?: RequestOptions<In>): Promise<In>;
  request(message: Out, options: RequestOptions<In> = {}): Promise<In> {
    return this.#exchange(message, options, false) as Promise<In>;
  }

  /**
   * Makes a request whose reply is several messages: those that `match` picks,
   * and last the one that passes `until`. A retry starts afresh.
   *
   * @throws {EndpointError} `EMSGSIZE` past 1,024 messages, and as
   * {@linkcode Channel.request} does.
   */
  collect(message: Out, options: CollectOptions<In>): Promise<In[]> {
    return this.#exchange(message, options, true) as Promise<In[]>;
  }

  /** Yields each message that no request takes, until the end; throws on a loss. */
  [Symbol.asyncIterator](): AsyncIterableIterator<In> {
    return this.#dispatch.loop();
  }

  /** Closes it. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** The endpoint's address. */
  toString(): string {
    return this.endpoint.toString();
  }

  #exchange(
    message: Out,
    options: Partial<CollectOptions<In>>,
    collects: boolean,
  ): Promise<In | In[]> {
    try {
      const { match, to, signal, timeout = this.#timeout, retries = 0 } =
        options ?? {};
      const until = collects ? options?.until : undefined;
      if (collects) checkFunction(`collect without "until"`, until);
      if (match !== undefined) checkFunction(`use that "match"`, match);
      checkTimeout("timeout", timeout);
      checkInteger("retries", retries, 0);
      signal?.throwIfAborted();
      const bytes = this.#codec.encode(message);
      this.#dispatch.admitRequest();
      const terms = { match, until, to, signal, timeout, retries };
      const exchange = new Exchange(this.#host, bytes, terms);
      this.#dispatch.turns.add(exchange);
      // A codec may hand out the caller's own bytes, or use its buffer again.
      if (exchange.owed === 0 || retries > 0) {
        exchange.bytes = new Uint8Array(bytes);
      }
      return exchange.result.promise;
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

/** The silence is short of the timeout, so that a false sync costs no reply. */
function framingOf(codec: object, timeout: () => number): Framing {
  const envelope = envelopeOf(codec);
  if (!envelope) {
    throw new TypeError(
      `Cannot find messages in a byte stream without a "framing" (such as framing.lines())`,
    );
  }
  const plain = layout(codec as Parameters<typeof layout>[0]);
  // Without a way to find the next frame, giving one up would spoil the rest.
  if (!canHunt(envelope)) return plain;
  return new Framing({
    ...plain.codec,
    get timeout(): number {
      const ms = timeout();
      return Math.max((ms === Infinity ? TIMEOUT_MS : ms) / 2, MIN_SILENCE_MS);
    },
  });
}

interface Addressable {
  writeTo?(
    data: Uint8Array,
    to: Address,
    options?: WriteOptions,
  ): Promise<number>;
}

function write(
  endpoint: Endpoint,
  bytes: Uint8Array,
  options: SendOptions,
): Promise<number> {
  const { to } = options;
  if (!to) return endpoint.write(bytes, options);
  return new Promise((resolve) => {
    for (; endpoint instanceof FramedEndpoint; endpoint = endpoint.inner) {
      bytes = endpoint.framing.codec.encode(bytes);
    }
    const sent = (endpoint as Addressable).writeTo?.(bytes, to, options);
    if (sent) return resolve(sent);
    throw new TypeError(`Cannot use "to" on ${endpoint.type}: it is for UDP`);
  });
}

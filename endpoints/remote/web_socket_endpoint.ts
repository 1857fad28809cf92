import { abortable, ignore, sleep } from "../../_internal/abort.ts";
import { toBytes } from "../../_internal/bytes.ts";
import { checkBooleans, checkChoice } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { abridge, escape, show } from "../../_internal/show.ts";
import { afterTurn } from "../../_internal/timers.ts";
import { failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { EndpointError } from "../core/endpoint_error.ts";
import type { AbortOptions, CloseOptions } from "../core/endpoint_options.ts";
import { EXPLANATIONS } from "../os/common/_system_error.ts";
import { Backlog, MAX_BUFFERED } from "./_backlog.ts";
import { atMost, beforeClosing } from "./_closing.ts";
import type { WebSocketEndpointOptions } from "./web_socket_options.ts";

const CONNECTING = 0;
const OPEN = 1;
const CLOSED = 3;

/** The close codes for "done", "going away" and none. */
const NORMAL_CLOSURE = 1000;
const ORDERLY = [NORMAL_CLOSURE, 1001, 1005];

/** A write waits while the runtime holds more than this. */
const SEND_BUFFER = 256 * 1024;
const MAX_POLL_MS = 32;

/** How long the peer has to answer a close, and a forced one. */
const FAREWELL_MS = 2000;
const FORCED_FAREWELL_MS = 250;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** One socket, and what its events have told. */
interface Session {
  readonly socket: WebSocket;
  /** Rejects if the socket closes first. */
  readonly opened: Promise<void>;
  readonly closed: Promise<void>;
  /** Why it closed, unless that was orderly. */
  loss?: EndpointError;
}

/**
 * A WebSocket, at either end, in Deno, Node or a browser. In Deno, a `url`
 * needs `--allow-net`. While it is open it keeps the process alive.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { WebSocketEndpoint } from "@patchbay/core/endpoints";
 *
 * await using server = Deno.serve({ hostname: "127.0.0.1", port: 0 }, (request) => {
 *   const { socket, response } = Deno.upgradeWebSocket(request);
 *   const peer = new WebSocketEndpoint({ socket });
 *   peer.readable.pipeTo(peer.writable);
 *   return response;
 * });
 *
 * const url = `ws://127.0.0.1:${server.addr.port}/echo`;
 * await using client = new WebSocketEndpoint({ url });
 * await client.write("ping");
 * assertEquals((await client.read())?.text(), "ping");
 * ```
 */
export class WebSocketEndpoint extends Endpoint {
  /** `"message"`, unless the option says otherwise. */
  readonly kind: "stream" | "message";
  /** Always `"websocket"`. */
  override readonly type: string = "websocket";
  readonly #text: boolean;
  readonly #backlog: Backlog;
  readonly #connect?: () => WebSocket;
  #url?: string;
  /** The present socket, or a given one that has not been used yet. */
  #session?: Session;

  /**
   * Makes a closed endpoint, which its first use opens. What a given socket
   * receives is kept from now on.
   *
   * @throws {TypeError} Unless it has either a valid `url` or a `socket`, or if
   * `reconnect` is given with a socket that it cannot make again.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(options: WebSocketEndpointOptions) {
    super(options);
    const { url, socket, protocols, text = false, kind = "message" } = options;
    const { maxBuffered = MAX_BUFFERED } = options;
    checkBooleans({ text });
    const ours = { url, socket, protocols, text, kind, maxBuffered };
    checkOptionNames(options, ours, {
      protocol: "protocols",
      subprotocols: "protocols",
      binary: (binary) => ["text", !binary],
      headers: "socket",
      client: "socket",
    });
    this.#text = text;
    this.kind = checkChoice("kind", kind, ["message", "stream"]);
    this.#backlog = new Backlog(this, this[SERVICES], maxBuffered);
    if (socket === undefined) {
      const href = this.#url = checkUrl(url);
      this.#connect = () => new WebSocket(href, protocols);
    } else if (url !== undefined || protocols !== undefined) {
      throw new TypeError(`"socket" cannot go with "url" or "protocols"`);
    } else if (typeof socket === "function") {
      this.#connect = socket;
    } else if (options.reconnect) {
      throw new TypeError(
        `"reconnect" needs a "url", or a function as "socket"`,
      );
    } else {
      this.#session = this.#watch(socket);
    }
  }

  /** The subprotocol that was agreed on, or `""`. */
  get protocol(): string {
    return this.#session?.socket.protocol ?? "";
  }

  /**
   * Sends what is queued, then closes the socket, even if it was never used.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the output stalls, or the reason of
   * a loss. It is closed anyway.
   */
  override async close(options?: CloseOptions): Promise<void> {
    this.#drainBeforeClosing(options);
    await super.close(options);
    if (this.state === "closed") await this.#hangUp(options?.force);
  }

  /**
   * Closes and opens it. It stays started, and its streams stay attached.
   *
   * @throws {EndpointError} `ENOTCONN` if it was given one socket.
   */
  override reopen(options?: AbortOptions): Promise<void> {
    this.#drainBeforeClosing(options);
    return super.reopen(options);
  }

  /** The URL without its query, which may hold a secret. */
  override toString(): string {
    return this.#url?.replace(/\?.*/, "") ?? this.type;
  }

  /** Connects, or waits for the socket that it was given. */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    if (this.#connect) this.#session = this.#watch(this.#connect());
    const session = this.#session;
    if (!session) {
      const why = "its socket is closed, and only the client can make another";
      throw failure(this, "open", "ENOTCONN", why);
    }
    try {
      await abortable(session.opened, signal);
    } catch (error) {
      if (this.#connect) await this.#hangUp(true);
      throw error;
    }
    session.closed.then(() => {
      if (this.#session !== session) return;
      const unsent = this.queuedBytes + session.socket.bufferedAmount > 0;
      this.#backlog.finish(unsent ? this.#whyUnsent(session) : session.loss);
    });
  }

  /** Closes the socket. */
  protected closeTransport({ force }: { force: boolean }): Promise<void> {
    return this.#hangUp(force);
  }

  /** Gets the next message. */
  protected receive(): Data | Promise<Data | null> {
    return this.#backlog.next();
  }

  /** Sends one message. */
  protected send({ bytes }: Data): void | Promise<void> {
    const session = this.#session!;
    const { socket } = session;
    if (socket.readyState !== OPEN) return this.#broke(session);
    socket.send(this.#text ? this.#toText(bytes) : bytes as BufferSource);
    if (socket.bufferedAmount > SEND_BUFFER) return this.#drain(SEND_BUFFER);
  }

  #watch(socket: WebSocket): Session {
    if (typeof socket?.addEventListener !== "function") {
      throw new TypeError(`"socket" must be a WebSocket: got ${show(socket)}`);
    }
    const opened = Promise.withResolvers<void>();
    const closed = Promise.withResolvers<void>();
    const session: Session = {
      socket,
      opened: opened.promise,
      closed: closed.promise,
    };
    let detail = "";
    const over = (event: Partial<CloseEvent>): void => {
      opened.reject(openFailure(this, detail));
      session.loss ??= lossOf(this, event, detail);
      closed.resolve();
    };
    opened.promise.catch(ignore);
    this.#url ??= socket.url || undefined;
    socket.binaryType = "arraybuffer";
    socket.addEventListener("open", () => {
      // Deno ignores the close of a server's socket that is not open yet.
      if (this.#session === session) opened.resolve();
      else socket.close(NORMAL_CLOSURE);
    });
    socket.addEventListener("message", ({ data }) => {
      if (this.#session !== session) return;
      const bytes = typeof data === "string"
        ? toBytes(data)
        : new Uint8Array(data);
      this.#backlog.push(new Data(bytes));
    });
    socket.addEventListener("error", (event) => {
      detail = escape((event as ErrorEvent).message ?? "");
    });
    socket.addEventListener("close", over);
    if (socket.readyState === CLOSED) over({});
    else if (socket.readyState !== CONNECTING) opened.resolve();
    return session;
  }

  async #hangUp(force = false): Promise<void> {
    const session = this.#session;
    if (!session) return;
    this.#session = undefined;
    this.#backlog.release();
    session.socket.close(NORMAL_CLOSURE);
    await atMost(force ? FORCED_FAREWELL_MS : FAREWELL_MS, session.closed);
  }

  #toText(bytes: Uint8Array): string {
    try {
      return utf8.decode(bytes);
    } catch (cause) {
      const why = `a text frame must be UTF-8 (for bytes, leave "text" out)`;
      throw failure(this, "write", "EILSEQ", why, cause);
    }
  }

  /** Waits until the runtime holds `most` bytes or fewer. No event tells it. */
  async #drain(most: number): Promise<void> {
    const session = this.#session!;
    const { socket } = session;
    let before = socket.bufferedAmount;
    for (let ms = 0; before > most;) {
      await (ms === 0 ? new Promise<void>(afterTurn) : sleep(ms));
      if (this.#session !== session) return;
      const left = socket.bufferedAmount;
      if (left > most && socket.readyState !== OPEN) {
        return await this.#broke(session);
      }
      if (left < before) this[SERVICES].progressed();
      ms = left < before ? 0 : Math.min(2 * ms + 1, MAX_POLL_MS);
      before = left;
    }
  }

  /** Fails a write to a socket that is closing, once it has said why. */
  async #broke(session: Session): Promise<never> {
    await atMost(FAREWELL_MS, session.closed);
    const reason = this.#whyUnsent(session);
    if (this.#session === session) this.#backlog.abandon(reason);
    throw reason;
  }

  #whyUnsent({ loss }: Session): EndpointError {
    return loss ?? failure(this, "write", "EPIPE", EXPLANATIONS.EPIPE!);
  }

  #drainBeforeClosing(options?: CloseOptions): void {
    const own = this[SERVICES];
    beforeClosing(this, options, () => own.inTurn(() => this.#drain(0)));
  }
}

function checkUrl(url?: string | URL): string {
  const parsed = URL.parse(url ?? "");
  if (parsed && /^wss?:$/.test(parsed.protocol) && !parsed.hash) {
    if (!parsed.username && !parsed.password) return parsed.href;
    throw new TypeError(`"url" cannot hold a user's name or a password`);
  }
  const given = show(url instanceof URL ? url.href : url);
  throw new TypeError(
    `"url" must be such as "ws://host:port/path": got ${given}`,
  );
}

/** Deno tells a little of the reason. Browsers and Node tell nothing. */
function openFailure(subject: unknown, detail: string): EndpointError {
  const fail = (code: string, why: string): EndpointError =>
    failure(subject, "open", code, why);
  const [, status] = /status code: (\d+)/.exec(detail) ?? [];
  if (status) {
    // A proxy answers so while the server behind it is down.
    const code = /^50[234]$/.test(status) ? "ECONNREFUSED" : "EPROTO";
    return fail(code, `the server answered with HTTP status ${status}`);
  }
  if (/dns error/.test(detail)) {
    return fail("ENOTFOUND", EXPLANATIONS.ENOTFOUND!);
  }
  if (detail === "" || /tcp connect error/.test(detail)) {
    const why = "no connection (check that a WebSocket server listens there)";
    return fail("ECONNREFUSED", why);
  }
  return fail(/certificate/i.test(detail) ? "EPROTO" : "EIO", detail);
}

function lossOf(
  subject: unknown,
  { code = 0, reason, wasClean }: Partial<CloseEvent>,
  detail: string,
): EndpointError | undefined {
  if (wasClean && ORDERLY.includes(code)) return undefined;
  const why = wasClean
    ? `the peer closed it with code ${code}`
    : "the connection broke";
  const words = abridge(reason ? escape(reason) : detail);
  return failure(
    subject,
    "read",
    "ECONNRESET",
    words ? `${why} (${words})` : why,
  );
}

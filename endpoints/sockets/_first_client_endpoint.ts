import { ignore } from "../../_internal/abort.ts";
import { checkDelay } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { afterTurn } from "../../_internal/timers.ts";
import { failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import type { Address } from "../core/address.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type {
  CloseOptions,
  EndpointOptions,
  WriteOptions,
} from "../core/endpoint_options.ts";
import type { Connection } from "./_connection.ts";
import { Turn } from "./_turn.ts";
import { connectionOf, type SocketEndpoint } from "./socket_endpoint.ts";
import type { SocketServer } from "./socket_server.ts";

const REPLY_TIMEOUT_MS = 1000;
/** With `allowHalfOpen`, how long a reply may take while nobody else waits. */
const ALONE_MS = 30_000;

/**
 * A server's first client, as an endpoint. It is open once it listens, and
 * reads and writes wait for the client. Opening it again takes another.
 * With `reconnect` it goes on listening, so that later clients wait their turn.
 */
export class FirstClientEndpoint extends Endpoint {
  readonly kind = "stream";
  override readonly type: string;
  readonly #server: SocketServer<SocketEndpoint> & { localAddress?: Address };
  readonly #reconnects: boolean;
  readonly #allowHalfOpen: boolean;
  readonly #replyTimeout: number;
  #arrival = Promise.withResolvers<Connection>();
  #client?: SocketEndpoint;
  #connection?: Connection;
  /** The client that came while the turn before was ending. */
  #next?: SocketEndpoint;
  /** The present client's, or the latest one's while there is none. */
  #turn?: Turn;
  #accepting = false;
  /** True just after an open, when a write is a greeting and no late reply. */
  #fresh = false;
  /** Whether the program writes. Undefined until it has, or has left a turn unused. */
  #replies?: boolean;
  #localAddress?: Address;
  /** The server's name while it listened, which has the real port. */
  #name?: string;
  #reading = false;
  #writing = false;

  constructor(
    type: string,
    server: SocketServer<SocketEndpoint>,
    options: EndpointOptions & { replyTimeout?: number },
  ) {
    super(options);
    const { replyTimeout = REPLY_TIMEOUT_MS } = options;
    checkOptionNames(options, { replyTimeout });
    this.type = type;
    this.#server = server;
    this.#reconnects = Boolean(options.reconnect);
    this.#allowHalfOpen = Boolean(options.allowHalfOpen);
    this.#replyTimeout = checkDelay("replyTimeout", replyTimeout);
    this[SERVICES].vacant = () => !this.#client || this.#turn!.ending;
    server.onError.connect((error) => this.transportLost(error));
    server.onConnection.connect((client) => {
      if (this.#reconnects) server.stop();
      else server.close();
      this.#next = client;
      if (this.#accepting) this.#seatNext();
      else this.#turn?.contend();
    });
  }

  get localAddress(): Address | undefined {
    return this.#localAddress;
  }

  override toString(): string {
    return this.#name ?? this.#server.toString();
  }

  override write(
    data: Uint8Array | string | Data,
    options?: WriteOptions,
  ): Promise<number> {
    this.#replies = true;
    const present = this.#client && this.state !== "opening";
    if (present || this.#fresh || !this.#turn?.spoke) {
      return super.write(data, options);
    }
    this.#turn.answered();
    // A program that only writes from now on must still meet its next client.
    if (!this.#next) this.#server.start().then(() => this.#review(), ignore);
    const why = "the client has gone, and its reply is not for the next";
    const error = failure(this, "write", "EPIPE", why);
    if (options?.block !== false) return Promise.reject(error);
    this[SERVICES].warn(error);
    return Promise.resolve(0);
  }

  override async close(options?: CloseOptions): Promise<void> {
    if (!this.#client) this.#forgetTurn();
    try {
      await super.close(options);
    } finally {
      // Between two clients, there is no transport to close but the server.
      if (this.state === "closed") await this.#stopListening();
    }
  }

  protected async openTransport(): Promise<void> {
    await this.#server.open();
    this.#localAddress = this.#server.localAddress;
    this.#name = this.#server.toString();
    this.#arrival = Promise.withResolvers();
    this.#arrival.promise.catch(ignore);
    this.#accepting = true;
    if (this.#next) return this.#seatNext();
    if (!this.#turn?.spoke) return;
    this.#fresh = true;
    afterTurn(() => this.#fresh = false);
  }

  protected async closeTransport(): Promise<void> {
    const client = this.#client;
    this.#client = this.#connection = this[SERVICES].outflow = undefined;
    this.#accepting = this.#writing = false;
    this.#arrival.reject(new Error("No client came"));
    if (this.state !== "opening") await this.#stopListening();
    await client?.close({ force: true });
    if (client && this.#turn) {
      this.#reading = true;
      await this.#finishTurn(this.#turn, true);
    }
    this.#reading = false;
    this.#server.stop();
  }

  protected async receive(): Promise<Data | null> {
    const connection = this.#connection ?? await this.#arrival.promise;
    const turn = this.#turn!;
    const data = await connection.receive();
    if (data) turn.heard();
    else if (this.#reconnects && this.state === "open" && turn === this.#turn) {
      this[SERVICES].tellEnd();
      await this.#finishTurn(turn, false);
    }
    return data;
  }

  protected async send(data: Data): Promise<number> {
    const connection = this.#connection ?? await this.#clientForWriting();
    const turn = this.#turn!;
    turn.answered(true);
    try {
      return await connection.send(data);
    } finally {
      turn.answered();
    }
  }

  protected override async endTransport(): Promise<void> {
    if (
      !this.#client && this.state === "closing" && !this[SERVICES].writing
    ) {
      throw new Error("No client came");
    }
    const connection = await this.#clientForWriting();
    await connection.end();
    this.#turn?.finish();
  }

  protected override refTransport(wanted: boolean): void {
    this.#reading = wanted;
    this.#connection?.keepAlive(wanted);
    this.#turn?.keepAlive(wanted);
    this.#review();
  }

  #seatNext(): void {
    this.#client = this.#next!;
    this.#next = undefined;
    this.#accepting = this.#writing = false;
    this.#turn = new Turn();
    this.#connection = this[SERVICES].outflow = connectionOf(this.#client);
    this.#connection.keepAlive(this.#reading);
    this.#arrival.resolve(this.#connection);
    this[SERVICES].stack.announce({ kind: "arrived" });
  }

  /** Waits for as long as a reply to the client may come. */
  async #finishTurn(turn: Turn, gone: boolean): Promise<void> {
    // A program that only collects input should not make every client wait.
    if (this.#replies === false && !this.#allowHalfOpen) turn.finish();
    const reply = this.#replyTimeout;
    const alone = this.#allowHalfOpen ? Math.max(reply, ALONE_MS) : reply;
    const over = turn.wait({ reply, alone }, gone);
    this.#review();
    await over;
    if (turn.spoke) this.#replies ??= false;
  }

  #forgetTurn(): void {
    this.#turn?.finish();
    this.#turn = undefined;
  }

  async #stopListening(): Promise<void> {
    const next = this.#next;
    this.#localAddress = this.#name = this.#next = undefined;
    this.#forgetTurn();
    await Promise.all([this.#server.close(), next?.close({ force: true })]);
  }

  #clientForWriting(): Promise<Connection> {
    this.#writing = !this.#client;
    this.#review();
    return this.#arrival.promise;
  }

  /** Accepts only while a call waits, so as not to keep the process alive. */
  #review(): void {
    const room = this.#accepting || this.#turn?.ending;
    if (room && !this.#next && (this.#reading || this.#writing)) {
      this.#server.start().catch(ignore);
    } else {
      this.#server.stop();
    }
  }
}

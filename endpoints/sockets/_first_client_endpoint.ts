import { ignore } from "../../_internal/abort.ts";
import { SERVICES } from "../core/_layer.ts";
import type { Address } from "../core/address.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type {
  CloseOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import type { SocketEndpoint } from "./socket_endpoint.ts";
import type { SocketServer } from "./socket_server.ts";

/** A socket's transport methods, which are protected from everyone else. */
interface SocketTransport {
  receive(): Promise<Data | null>;
  send(data: Data): Promise<number>;
  endTransport(): Promise<void>;
  refTransport(wanted: boolean): void;
}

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
  #arrival = Promise.withResolvers<SocketTransport>();
  #client?: SocketEndpoint;
  #localAddress?: Address;
  /** The server's name while it listened, which has the real port. */
  #name?: string;
  #reading = false;
  #writing = false;

  constructor(
    type: string,
    server: SocketServer<SocketEndpoint>,
    options: EndpointOptions,
  ) {
    super(options);
    this.type = type;
    this.#server = server;
    this.#reconnects = Boolean(options.reconnect);
    server.onError.connect((error) => this.transportLost(error));
    server.onConnection.connect((client) => {
      this.#client = client;
      this.#transport!.refTransport(this.#reading);
      this.#arrival.resolve(this.#transport!);
      if (this.#reconnects) server.stop();
      else server.close();
    });
  }

  get localAddress(): Address | undefined {
    return this.#localAddress;
  }

  override toString(): string {
    return this.#name ?? this.#server.toString();
  }

  override async close(options?: CloseOptions): Promise<void> {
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
  }

  protected async closeTransport(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    this.#reading = this.#writing = false;
    this.#arrival.reject(new Error("No client came"));
    this.#server.stop();
    if (this.state !== "opening") await this.#stopListening();
    await client?.close({ force: true });
  }

  protected async receive(): Promise<Data | null> {
    return await (await this.#arrival.promise).receive();
  }

  protected async send(data: Data): Promise<number> {
    return await (await this.#clientForWriting()).send(data);
  }

  protected override async endTransport(): Promise<void> {
    if (
      !this.#client && this.state === "closing" && !this[SERVICES].writing
    ) {
      throw new Error("No client came");
    }
    await (await this.#clientForWriting()).endTransport();
  }

  protected override refTransport(wanted: boolean): void {
    this.#reading = wanted;
    this.#transport?.refTransport(wanted);
    this.#review();
  }

  get #transport(): SocketTransport | undefined {
    return this.#client as SocketTransport | undefined;
  }

  #stopListening(): Promise<void> {
    this.#localAddress = this.#name = undefined;
    return this.#server.close();
  }

  #clientForWriting(): Promise<SocketTransport> {
    this.#writing = true;
    this.#review();
    return this.#arrival.promise;
  }

  /** Accepts only while a call waits, so as not to keep the process alive. */
  #review(): void {
    if (this.#client) return;
    if (this.#reading || this.#writing) this.#server.start().catch(ignore);
    else this.#server.stop();
  }
}

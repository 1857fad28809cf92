import { failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type {
  AbortOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { Connection } from "./_connection.ts";
import { requireDeno } from "./_runtime.ts";

/** A hidden option: the connection that a server accepted. */
export const ACCEPTED: unique symbol = Symbol("accepted");

/** The open socket under an endpoint, for one that takes it over. */
export let connectionOf: (socket: SocketEndpoint) => Connection;

/**
 * A byte stream on a connected socket: what TCP and Unix sockets share.
 *
 * @example Usage
 * ```ts
 * import type { SocketEndpoint } from "@patchbay/core/endpoints";
 *
 * export async function ask(socket: SocketEndpoint, question: string) {
 *   await socket.write(question);
 *   await socket.closeWrite();
 *   return await new Response(socket.readable).text();
 * }
 * ```
 */
export abstract class SocketEndpoint extends Endpoint {
  /** A socket carries a stream of bytes. */
  readonly kind = "stream";
  /** What a server accepted, and `null` once that has been used. */
  #accepted?: Deno.Conn | null;
  #connection?: Connection;

  static {
    connectionOf = (socket) => socket.#connection!;
  }

  /**
   * Makes a closed endpoint, which its first use connects.
   *
   * @throws {RangeError} If an option is out of range.
   * @throws {TypeError} If an option's name is in the wrong case.
   */
  constructor(options: EndpointOptions = {}) {
    super(options);
    this.#accepted = (options as { [ACCEPTED]?: Deno.Conn })[ACCEPTED];
  }

  /**
   * Sends what is queued, then tells the peer that no more is coming.
   *
   * @throws {EndpointError} If it cannot open, or with the reason of a loss.
   */
  closeWrite(options?: AbortOptions): Promise<void> {
    return this[SERVICES].endWrite(options?.signal);
  }

  /** The socket, while it is open. */
  protected get connection(): Deno.Conn | undefined {
    return this.#connection?.conn;
  }

  /** Makes the connection. */
  protected abstract connect(signal: AbortSignal): Promise<Deno.Conn>;

  /** Connects, or takes over what a server accepted. */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    requireDeno();
    if (this.#accepted === null) {
      const why = "only the client can connect again";
      throw failure(this, "open", "ENOTCONN", why);
    }
    const conn = this.#accepted ?? await this.connect(signal);
    this.#accepted &&= null;
    this[SERVICES].outflow = this.#connection = new Connection(conn);
  }

  /** Closes the socket. */
  protected async closeTransport(): Promise<void> {
    const connection = this.#connection!;
    this[SERVICES].outflow = this.#connection = undefined;
    await connection.close();
  }

  /** Reads what has arrived. */
  protected receive(): Promise<Data | null> {
    return this.#connection!.receive();
  }

  /** Writes what the socket has room for. */
  protected send(data: Data): Promise<number> {
    return this.#connection!.send(data);
  }

  /** Half-closes the socket. */
  protected override endTransport(): Promise<void> {
    return this.#connection!.end();
  }

  /** Sets whether a pending read keeps the process alive. */
  protected override refTransport(wanted: boolean): void {
    this.#connection!.keepAlive(wanted);
  }
}

import {
  type Address,
  checkAddress,
  formatAddress,
  toAddress,
} from "../core/address.ts";
import { checkTcpOptions, connectionOptions } from "./_options.ts";
import { checkServerTls } from "./_tls.ts";
import { ACCEPTED } from "./socket_endpoint.ts";
import { SocketServer, type SocketServerOptions } from "./socket_server.ts";
import { TcpEndpoint } from "./tcp_endpoint.ts";
import type { TcpSettings, TlsServerOptions } from "./tcp_options.ts";

/** Options for {@linkcode TcpServer}. */
export interface TcpServerOptions extends SocketServerOptions, TcpSettings {
  /** Where to listen. */
  local: Address;
  /** Serves TLS. A failed handshake fails that connection's first use. */
  tls?: TlsServerOptions;
}

/**
 * Accepts TCP connections, with or without TLS. It needs `--allow-net`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { TcpEndpoint, TcpServer } from "@patchbay/core/endpoints";
 *
 * await using server = new TcpServer({ local: { hostname: "127.0.0.1", port: 0 } });
 * server.onConnection.connect(async (client) => {
 *   await client.write("welcome");
 *   await client.close();
 * });
 * await server.start();
 *
 * await using client = new TcpEndpoint({ remote: server.localAddress! });
 * assertEquals(await new Response(client.readable).text(), "welcome");
 * ```
 */
export class TcpServer extends SocketServer<TcpEndpoint> {
  readonly #options: TcpServerOptions;

  /**
   * Makes a closed server, which its first use opens.
   *
   * @throws {TypeError} If an option has the wrong type or another library's
   * name.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(options: TcpServerOptions) {
    super(options);
    checkTcpOptions(options);
    if (options.tls) checkServerTls(options.tls);
    this.#options = { ...options, local: checkAddress("local", options.local) };
  }

  /** Where it listens, with the real port, while it is open. */
  get localAddress(): Address | undefined {
    return this.listener && toAddress(this.listener.addr);
  }

  /** Where it listens, as a URL. */
  toString(): string {
    const { local, tls } = this.#options;
    return `${tls ? "tls" : "tcp"}-listen://${
      formatAddress(this.localAddress ?? local)
    }`;
  }

  /** Binds the address. */
  protected listen(): Deno.Listener {
    const { local, tls } = this.#options;
    return tls ? Deno.listenTls({ ...tls, ...local }) : Deno.listen(local);
  }

  /** Makes the endpoint of an accepted connection. */
  protected adopt(conn: Deno.Conn): TcpEndpoint {
    const { noDelay, keepAlive, tls } = this.#options;
    const options = { ...connectionOptions(this.#options), [ACCEPTED]: conn };
    const remote = toAddress(conn.remoteAddr);
    return new TcpEndpoint({
      ...options,
      noDelay,
      keepAlive,
      remote,
      tls: !!tls,
    });
  }
}

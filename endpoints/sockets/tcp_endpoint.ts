import { abortable, ignore } from "../../_internal/abort.ts";
import { failure } from "../core/_failure.ts";
import {
  type Address,
  checkAddress,
  formatAddress,
  toAddress,
} from "../core/address.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";
import { SocketEndpoint } from "./socket_endpoint.ts";

/** Settings of a TCP connection, at either end. */
export interface TcpSettings {
  /** Whether small writes leave at once (TCP_NODELAY). True by default. */
  noDelay?: boolean;
  /** Whether the kernel probes an idle peer (SO_KEEPALIVE). False by default. */
  keepAlive?: boolean;
}

/** How a client checks a TLS server. */
export interface TlsClientOptions {
  /** Certificates to trust beside the system's, in PEM. */
  caCerts?: string[];
  /** The name that the certificate must have. The remote one by default. */
  hostname?: string;
  /** The application protocols to offer. */
  alpnProtocols?: string[];
}

/** Options for {@linkcode TcpEndpoint}. */
export interface TcpEndpointOptions extends EndpointOptions, TcpSettings {
  /** The server. */
  remote: Address;
  /** Whether to use TLS, and how. */
  tls?: boolean | TlsClientOptions;
}

/**
 * A TCP connection, with or without TLS. It needs `--allow-net`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { TcpEndpoint, TcpServer } from "@patchbay/core/endpoints";
 *
 * await using server = new TcpServer({ local: { hostname: "127.0.0.1", port: 0 } });
 * await server.open();
 *
 * const client = new TcpEndpoint({ remote: server.localAddress! });
 * await client.write("hello");
 * await client.close();
 *
 * await using peer = await server.accept();
 * assertEquals(await new Response(peer.readable).text(), "hello");
 * ```
 */
export class TcpEndpoint extends SocketEndpoint {
  /** `"tcp"`, or `"tls"`. */
  override readonly type: string;
  /** The peer. */
  readonly remote: Address;
  readonly #tls?: TlsClientOptions;
  #noDelay: boolean;
  #keepAlive: boolean;

  /** Makes a closed endpoint, which its first use connects. */
  constructor(options: TcpEndpointOptions) {
    super(options);
    const { remote, tls, noDelay = true, keepAlive = false } = options;
    this.type = tls ? "tls" : "tcp";
    this.remote = checkAddress("remote", remote);
    this.#tls = tls === true ? {} : tls || undefined;
    this.#noDelay = noDelay;
    this.#keepAlive = keepAlive;
  }

  /** This end's address, while it is open. */
  get localAddress(): Address | undefined {
    return this.connection && toAddress(this.connection.localAddr);
  }

  /** Whether small writes leave at once. Under TLS, set it before opening. */
  get noDelay(): boolean {
    return this.#noDelay;
  }

  set noDelay(noDelay: boolean) {
    this.#noDelay = noDelay;
    this.#tune(this.connection);
  }

  /** Whether the kernel probes an idle peer. Under TLS, as for `noDelay`. */
  get keepAlive(): boolean {
    return this.#keepAlive;
  }

  set keepAlive(keepAlive: boolean) {
    this.#keepAlive = keepAlive;
    this.#tune(this.connection);
  }

  /** The peer, as a URL. */
  override toString(): string {
    return `${this.type}://${formatAddress(this.remote)}`;
  }

  /** Connects, and applies the settings. */
  protected override async openTransport(signal: AbortSignal): Promise<void> {
    await super.openTransport(signal);
    this.#tune(this.connection);
  }

  /** Makes the connection, with its TLS handshake. */
  protected async connect(signal: AbortSignal): Promise<Deno.Conn> {
    const plain = await connectTcp(this.remote, signal);
    if (!this.#tls) return plain;
    let secure: Deno.TlsConn | undefined;
    try {
      this.#tune(plain);
      const { hostname = this.remote.hostname, caCerts, alpnProtocols } =
        this.#tls;
      secure = await Deno.startTls(plain, { hostname, caCerts, alpnProtocols });
      await abortable(secure.handshake(), signal);
      return secure;
    } catch (error) {
      (secure ?? plain)[Symbol.dispose]();
      if (!/certificate/i.test(String(error))) throw error;
      const remedy =
        `give its authority in "tls.caCerts", and its name in "tls.hostname"`;
      const why = `${(error as Error).message} (${remedy})`;
      throw failure(this, "open", "EPROTO", why, error);
    }
  }

  #tune(conn?: Partial<Deno.TcpConn> | Deno.Conn): void {
    // Deno's TLS connections have neither setter.
    if (!conn || !("setNoDelay" in conn)) return;
    conn.setNoDelay!(this.#noDelay);
    conn.setKeepAlive!(this.#keepAlive);
  }
}

/**
 * Connects. When an abort comes just after the connection is made, Deno throws
 * from `throwIfAborted()` and leaks the socket. With that call disarmed it is
 * returned, and closed as any connection that was opened too late.
 */
function connectTcp(
  remote: Address,
  abort: AbortSignal,
): Promise<Deno.TcpConn> {
  abort.throwIfAborted();
  const signal = Object.assign(AbortSignal.any([abort]), {
    throwIfAborted: ignore,
  });
  return Deno.connect({ ...remote, signal });
}

import { ignore } from "../../_internal/abort.ts";
import {
  type Address,
  checkAddress,
  formatAddress,
  toAddress,
} from "../core/address.ts";
import { checkSwitch, checkTcpOptions } from "./_options.ts";
import { checkClientTls, connectIdentified, shakeHands } from "./_tls.ts";
import { SocketEndpoint } from "./socket_endpoint.ts";
import type { TcpEndpointOptions, TlsClientOptions } from "./tcp_options.ts";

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

  /**
   * Makes a closed endpoint, which its first use connects.
   *
   * @throws {TypeError} If an option has the wrong type or another library's
   * name, or if `noDelay` or `keepAlive` is asked for with `tls.cert`.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(options: TcpEndpointOptions) {
    super(options);
    this.remote = checkAddress("remote", options.remote);
    this.#tls = checkClientTls(options.tls);
    this.type = this.#tls ? "tls" : "tcp";
    const { noDelay, keepAlive } = checkTcpOptions(options, !this.#tls?.cert);
    this.#noDelay = this.#check("noDelay", noDelay);
    this.#keepAlive = this.#check("keepAlive", keepAlive);
  }

  /** This end's address, while it is open. */
  get localAddress(): Address | undefined {
    return this.connection && toAddress(this.connection.localAddr);
  }

  /**
   * Whether small writes leave at once. Under TLS, set it before opening.
   *
   * @throws {TypeError} If it is set as the constructor would refuse.
   */
  get noDelay(): boolean {
    return this.#noDelay;
  }

  set noDelay(noDelay: boolean) {
    this.#noDelay = this.#check("noDelay", noDelay);
    this.#tune(this.connection);
  }

  /**
   * Whether the kernel probes an idle peer. Under TLS, set it before opening.
   *
   * @throws {TypeError} If it is set as the constructor would refuse.
   */
  get keepAlive(): boolean {
    return this.#keepAlive;
  }

  set keepAlive(keepAlive: boolean) {
    this.#keepAlive = this.#check("keepAlive", keepAlive);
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
    const tls = this.#tls;
    if (tls?.cert) {
      const conn = await connectIdentified(this.remote, tls, signal);
      return await shakeHands(conn, signal);
    }
    const plain = await connectTcp(this.remote, signal);
    if (!tls) return plain;
    try {
      this.#tune(plain);
      const { hostname = this.remote.hostname, caCerts, alpnProtocols } = tls;
      const options = { hostname, caCerts, alpnProtocols };
      return await shakeHands(await Deno.startTls(plain, options), signal);
    } finally {
      // A TLS connection has taken the socket over, unless it failed to start.
      plain[Symbol.dispose]();
    }
  }

  #check(name: string, value: boolean): boolean {
    const on = checkSwitch(name, value);
    if (!on || !this.#tls?.cert) return on;
    const remedy = name === "keepAlive" ? `use "idleTimeout"` : "leave it out";
    throw new TypeError(
      `Deno cannot set "${name}" together with "tls.cert" (${remedy})`,
    );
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

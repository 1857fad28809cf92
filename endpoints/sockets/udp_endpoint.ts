import { explain, failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import { type Address, checkAddress, formatAddress } from "../core/address.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { WriteOptions } from "../core/endpoint_options.ts";
import { socketCalls } from "../os/_os.ts";
import { checkUdpOptions } from "./_options.ts";
import { askKernel, requireDeno } from "./_runtime.ts";
import { lookUp } from "./_udp_peers.ts";
import { UdpPort } from "./_udp_port.ts";
import type { Membership, UdpSettings } from "./_udp_socket.ts";
import type { MulticastOptions, UdpEndpointOptions } from "./udp_options.ts";

const ALL_HOSTS = "224.0.0.1";

/**
 * A UDP socket on IPv4 or IPv6. It needs `--allow-net` and `--unstable-net`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { UdpEndpoint } from "@patchbay/core/endpoints";
 *
 * await using server = new UdpEndpoint({ local: { hostname: "127.0.0.1", port: 0 } });
 * await server.open();
 *
 * await using client = new UdpEndpoint({ remote: server.localAddress });
 * await client.write("ping");
 *
 * const ping = await server.read();
 * await server.writeTo("pong", ping!.from!);
 * assertEquals((await client.read())?.text(), "pong");
 * ```
 */
export class UdpEndpoint extends Endpoint {
  /** Each datagram is one message. */
  readonly kind = "message";
  /** Always `"udp"`. */
  override readonly type: string = "udp";
  readonly #local?: Address;
  readonly #settings: UdpSettings;
  readonly #multicast: MulticastOptions;
  readonly #groups = new Map<string, Membership | undefined>();
  #remote?: Address;
  #port?: UdpPort;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @throws {TypeError} If an option has the wrong type or another library's
   * name.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(options: UdpEndpointOptions = {}) {
    super(options);
    const { local, remote, multicast = {} } = options;
    this.#local = local && checkAddress("local", local);
    this.remote = remote;
    this.#settings = checkUdpOptions(options);
    this.#multicast = { ...multicast };
    for (const group of multicast.groups ?? []) {
      this.#groups.set(group, undefined);
    }
  }

  /**
   * Where `write()` sends. Changing it leaves queued writes as they were.
   *
   * @throws {TypeError} If it is set to an address without a hostname.
   * @throws {RangeError} If it is set to one with a port out of range.
   */
  get remote(): Address | undefined {
    return this.#remote;
  }

  set remote(remote: Address | undefined) {
    this.#remote = remote && checkAddress("remote", remote);
  }

  /** The bound address, with the real port, while it is open. */
  get localAddress(): Address | undefined {
    return this.#port?.address;
  }

  /**
   * Sends one datagram to `remote`.
   *
   * @throws {EndpointError} `EDESTADDRREQ` without a `remote`, and as
   * {@linkcode UdpEndpoint.writeTo} does.
   */
  override write(
    data: Uint8Array | string | Data,
    options?: WriteOptions,
  ): Promise<number> {
    const remote = this.#remote;
    return remote
      ? this.writeTo(data, remote, options)
      : super.write(data, options);
  }

  /**
   * Sends one datagram to `address`, in turn with the other writes. A failure
   * costs only this write.
   *
   * @throws {EndpointError} `EMSGSIZE` if it is too large, `ENOTFOUND` for an
   * unknown host, or `EBADF` if the endpoint is closed.
   * @throws {TypeError} If `address` has no hostname.
   * @throws {RangeError} If its port is out of range.
   */
  writeTo(
    data: Uint8Array | string | Data,
    address: Address,
    options?: WriteOptions,
  ): Promise<number> {
    try {
      const to = checkAddress("remote", address);
      const send = (data: Data): Promise<void> => this.#sendTo(data, to);
      return this[SERVICES].write(data, options, send);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Joins a multicast group, now and at each later open.
   *
   * @throws {EndpointError} `EINVAL` if that is no group, another code if no
   * interface leads to it, or `EBADF` if the endpoint is closed.
   */
  async joinMulticast(group: string): Promise<void> {
    await this.ensureOpen("state");
    if (this.#groups.has(group)) return;
    this.#groups.set(group, await this.#join(group));
  }

  /** Leaves a multicast group, if it had joined. */
  async leaveMulticast(group: string): Promise<void> {
    const membership = this.#groups.get(group);
    this.#groups.delete(group);
    if (this.#port) await membership?.leave();
  }

  /** Its own address if it was given one, or else the peer's, as a URL. */
  override toString(): string {
    if (this.#local) {
      return `udp-listen://${formatAddress(this.localAddress ?? this.#local)}`;
    }
    return `udp://${this.#remote ? formatAddress(this.#remote) : ""}`;
  }

  /** Binds the socket, and joins the groups. */
  protected async openTransport(): Promise<void> {
    requireDeno();
    let local = this.#local;
    // A name must mean the same here as it does to those who send to it.
    if (local && Deno.build.os === "windows") {
      local = { ...local, hostname: await lookUp(local.hostname, 0) };
    }
    const { batch, receiveBufferSize } = this.#settings;
    const calls = receiveBufferSize
      ? await socketCalls(`"receiveBufferSize"`)
      : batch
      ? await askKernel((calls) => calls)
      : undefined;
    const options = { ...this.#settings, calls };
    this.#port = new UdpPort(options, local, this.#remote);
    try {
      for (const group of this.#groups.keys()) {
        this.#groups.set(group, await this.#join(group));
      }
      const { ttl } = this.#multicast;
      if (ttl === undefined) return;
      // Deno sets the socket's TTL only through a membership.
      const joined = this.#groups.get(ALL_HOSTS);
      const membership = joined ?? await this.#join(ALL_HOSTS);
      await membership.setTTL?.(ttl);
      if (!joined) await membership.leave();
    } catch (error) {
      await this.closeTransport();
      throw error;
    }
  }

  /** Closes the socket. */
  protected async closeTransport(): Promise<void> {
    const port = this.#port!;
    this.#port = undefined;
    await port.close();
  }

  /** Receives one datagram. With `batch`, one that is ready comes bare, so `await` it. */
  protected receive(): Promise<Data> {
    const received = this.#port!.receive();
    // A promise for each would double the cost of a batch's datagrams.
    if (this.#settings.batch) return received as Promise<Data>;
    return Promise.resolve(received);
  }

  /** Sends a write that was made while there was no `remote`. */
  protected send(data: Data): Promise<void> {
    if (this.#remote) return this.#sendTo(data, this.#remote);
    const why = `there is nowhere to send to (set "remote", or use writeTo())`;
    throw failure(this, "write", "EDESTADDRREQ", why);
  }

  /** Sets whether a pending receive keeps the process alive. */
  protected override refTransport(wanted: boolean): void {
    this.#port!.keepAlive(wanted);
  }

  async #join(group: string): Promise<Membership> {
    const where = this.#multicast.interface;
    try {
      return await this.#port!.socketFor(group).join(group, where);
    } catch (error) {
      const { code } = explain(this, "open", error);
      const why =
        `cannot join ${JSON.stringify(group)}: ${(error as Error).message} ` +
        `(check the group, and name an interface in "multicast.interface")`;
      throw failure(this, "open", code, why, error);
    }
  }

  async #sendTo({ bytes }: Data, to: Address): Promise<void> {
    try {
      await this.#port!.send(bytes, to);
    } catch (error) {
      throw explain(`udp://${formatAddress(to)}`, "write", error);
    }
  }
}

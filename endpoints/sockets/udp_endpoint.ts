import { checkInteger } from "../../_internal/checks.ts";
import { explain, failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import {
  type Address,
  checkAddress,
  formatAddress,
  toAddress,
} from "../core/address.ts";
import { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type {
  EndpointOptions,
  WriteOptions,
} from "../core/endpoint_options.ts";
import { UdpPeers } from "./_udp_peers.ts";

/** How a UDP endpoint takes part in multicast. */
export interface MulticastOptions {
  /** The groups to join at each open. */
  groups?: string[];
  /** Where to join: an IPv4 interface's address, or an IPv6 one's index. */
  interface?: string | number;
  /** The routers that an IPv4 datagram may cross, plus one. 1 by default. */
  ttl?: number;
  /** Whether this machine gets what is sent to a group. True by default. */
  loopback?: boolean;
}

/** Options for {@linkcode UdpEndpoint}. */
export interface UdpEndpointOptions extends EndpointOptions {
  /** Where to listen. Without it, only hosts that were written to are heard. */
  local?: Address;
  /** Where `write()` sends: a host, a broadcast address or a group. */
  remote?: Address;
  /** Whether others may bind `local` too. By default, if it joins groups. */
  reuseAddress?: boolean;
  /** Multicast settings. */
  multicast?: MulticastOptions;
}

/** What Deno's datagram socket offers. Its own types need an unstable flag. */
interface Socket {
  readonly addr: Deno.Addr;
  receive(buffer: Uint8Array): Promise<[Uint8Array, Deno.Addr]>;
  send(bytes: Uint8Array, addr: Deno.NetAddr): Promise<number>;
  joinMulticastV4(group: string, where: string): Promise<Membership>;
  joinMulticastV6(group: string, where: number): Promise<Membership>;
  ref(): void;
  unref(): void;
  close(): void;
}

interface Membership {
  leave(): Promise<void>;
  setTTL?(ttl: number): Promise<void>;
}

/** Deno's default is smaller, and cuts the largest IPv6 datagrams silently. */
const MAX_DATAGRAM = 65_536;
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
  readonly #reuseAddress: boolean;
  readonly #multicast: MulticastOptions;
  readonly #groups = new Map<string, Membership | undefined>();
  #remote?: Address;
  #socket?: Socket;
  #peers = new UdpPeers();
  #buffer?: Uint8Array;
  #receiving?: Promise<unknown>;
  #sending?: Promise<unknown>;

  /** Makes a closed endpoint, which its first use opens. */
  constructor(options: UdpEndpointOptions = {}) {
    super(options);
    const { local, remote, multicast = {} } = options;
    this.#local = local && checkAddress("local", local);
    this.remote = remote;
    this.#multicast = { ...multicast };
    checkInteger("multicast.ttl", multicast.ttl ?? 1, 0, 255);
    for (const group of multicast.groups ?? []) {
      this.#groups.set(group, undefined);
    }
    this.#reuseAddress = options.reuseAddress ?? this.#groups.size > 0;
  }

  /** Where `write()` sends. Changing it leaves queued writes as they were. */
  get remote(): Address | undefined {
    return this.#remote;
  }

  set remote(remote: Address | undefined) {
    this.#remote = remote && checkAddress("remote", remote);
  }

  /** The bound address, with the real port, while it is open. */
  get localAddress(): Address | undefined {
    return this.#socket && toAddress(this.#socket.addr);
  }

  /** Sends one datagram to `remote`. */
  override write(
    data: Uint8Array | string | Data,
    options?: WriteOptions,
  ): Promise<number> {
    const remote = this.#remote;
    return remote
      ? this.writeTo(data, remote, options)
      : super.write(data, options);
  }

  /** Sends one datagram to `address`, in turn with the other writes. */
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

  /** Joins a multicast group, now and at each later open. */
  async joinMulticast(group: string): Promise<void> {
    await this.ensureOpen("state");
    if (this.#groups.has(group)) return;
    this.#groups.set(group, await this.#join(group));
  }

  /** Leaves a multicast group, if it had joined. */
  async leaveMulticast(group: string): Promise<void> {
    const membership = this.#groups.get(group);
    this.#groups.delete(group);
    if (this.#socket) await membership?.leave();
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
    this.#socket = this.#local ? this.#bind(this.#local) : this.#bindAnywhere();
    this.#peers = new UdpPeers();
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
    this.#socket!.ref();
    this.#socket!.close();
    this.#socket = this.#buffer = undefined;
    // The port is free only once the pending operations have rejected.
    await Promise.allSettled([this.#receiving, this.#sending]);
  }

  /** Receives into one reused buffer, so a kept datagram pins only itself. */
  protected async receive(): Promise<Data> {
    const socket = this.#socket!;
    const buffer = this.#buffer ??= new Uint8Array(MAX_DATAGRAM);
    while (true) {
      const [bytes, addr] = await (this.#receiving = socket.receive(buffer));
      const from = toAddress(addr);
      if (this.#local || this.#peers.expects(from.hostname)) {
        return new Data(bytes.slice(), { from });
      }
    }
  }

  /** Sends a write that was made while there was no `remote`. */
  protected send(data: Data): Promise<void> {
    if (this.#remote) return this.#sendTo(data, this.#remote);
    const why = `there is nowhere to send to (set "remote", or use writeTo())`;
    throw failure(this, "write", "EDESTADDRREQ", why);
  }

  /** Sets whether a pending receive keeps the process alive. */
  protected override refTransport(wanted: boolean): void {
    if (wanted) this.#socket!.ref();
    else this.#socket!.unref();
  }

  #bind(address: Address): Socket {
    const { listenDatagram } = Deno as { listenDatagram?: unknown };
    if (typeof listenDatagram !== "function") {
      const remedy =
        `run with --unstable-net, or add "unstable": ["net"] to deno.json`;
      const why = `UDP is unstable in Deno (${remedy})`;
      throw failure(this, "open", "ENOTSUP", why);
    }
    const { loopback = true } = this.#multicast;
    const reuseAddress = this.#reuseAddress;
    return listenDatagram({
      transport: "udp",
      ...address,
      reuseAddress,
      loopback,
    });
  }

  /** Binds a free port, for both IP versions unless the peer is IPv4. */
  #bindAnywhere(): Socket {
    const ipv4 = { hostname: "0.0.0.0", port: 0 };
    if (/^[\d.]+$/.test(this.#remote?.hostname ?? "")) return this.#bind(ipv4);
    try {
      return this.#bind({ hostname: "::", port: 0 });
    } catch (error) {
      if (this.#remote?.hostname.includes(":")) throw error;
      return this.#bind(ipv4);
    }
  }

  async #join(group: string): Promise<Membership> {
    const where = this.#multicast.interface;
    try {
      return await (group.includes(":")
        ? this.#socket!.joinMulticastV6(group, Number(where ?? 0))
        : this.#socket!.joinMulticastV4(group, String(where ?? "0.0.0.0")));
    } catch (error) {
      const { code } = explain(this, "open", error);
      const why =
        `cannot join ${JSON.stringify(group)}: ${(error as Error).message} ` +
        `(check the group, and name an interface in "multicast.interface")`;
      throw failure(this, "open", code, why, error);
    }
  }

  async #sendTo({ bytes }: Data, to: Address): Promise<void> {
    const socket = this.#socket!;
    try {
      const family = (socket.addr as Deno.NetAddr).hostname.includes(":")
        ? 0
        : 4;
      const hostname = await this.#peers.resolve(to.hostname, family);
      await (this.#sending = socket.send(bytes, {
        transport: "udp",
        hostname,
        port: to.port,
      }));
    } catch (error) {
      throw explain(`udp://${formatAddress(to)}`, "write", error);
    }
  }
}

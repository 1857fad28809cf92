import { SystemError } from "../os/common/_system_error.ts";
import { type Address, toAddress } from "../core/address.ts";
import { Data } from "../core/data.ts";

/** What Deno's datagram socket offers. Its own types need an unstable flag. */
interface Datagrams {
  readonly addr: Deno.Addr;
  receive(buffer: Uint8Array): Promise<[Uint8Array, Deno.Addr]>;
  send(bytes: Uint8Array, addr: Deno.NetAddr): Promise<number>;
  joinMulticastV4(group: string, where: string): Promise<Membership>;
  joinMulticastV6(group: string, where: number): Promise<Membership>;
  ref(): void;
  unref(): void;
  close(): void;
}

export interface Membership {
  leave(): Promise<void>;
  setTTL?(ttl: number): Promise<void>;
}

export interface UdpSocketOptions {
  readonly reuseAddress: boolean;
  readonly loopback: boolean;
}

/** Deno's default is smaller, and cuts the largest IPv6 datagrams silently. */
const MAX_DATAGRAM = 65_536;

/** One bound socket. */
export class UdpSocket {
  readonly address: Address;
  readonly ipv6: boolean;
  readonly #socket: Datagrams;
  #buffer?: Uint8Array;
  #receiving?: Promise<unknown>;
  #sending?: Promise<unknown>;

  constructor(address: Address, { reuseAddress, loopback }: UdpSocketOptions) {
    const { listenDatagram } = Deno as { listenDatagram?: unknown };
    if (typeof listenDatagram !== "function") {
      const remedy =
        `run with --unstable-net, or add "unstable": ["net"] to deno.json`;
      throw new SystemError("ENOTSUP", `UDP is unstable in Deno (${remedy})`);
    }
    const options = { transport: "udp", ...address, reuseAddress, loopback };
    this.#socket = listenDatagram(options);
    this.address = toAddress(this.#socket.addr);
    this.ipv6 = (this.#socket.addr as Deno.NetAddr).hostname.includes(":");
  }

  /** Waits for input. The buffer is reused, so a kept datagram pins only itself. */
  async receive(take: (data: Data) => void): Promise<void> {
    const buffer = this.#buffer ??= new Uint8Array(MAX_DATAGRAM);
    try {
      const [bytes, addr] =
        await (this.#receiving = this.#socket.receive(buffer));
      take(new Data(bytes.slice(), { from: toAddress(addr) }));
    } catch (error) {
      // Windows tells here that nobody listened for an earlier datagram.
      if (!(error instanceof Deno.errors.ConnectionReset)) throw error;
    }
  }

  send(bytes: Uint8Array, hostname: string, port: number): Promise<unknown> {
    // Only Linux takes a plain IPv4 address on an IPv6 socket.
    if (this.ipv6 && Deno.build.os !== "linux" && !hostname.includes(":")) {
      hostname = `::ffff:${hostname}`;
    }
    const to = { transport: "udp", hostname, port } as const;
    return this.#sending = this.#socket.send(bytes, to);
  }

  join(group: string, where?: string | number): Promise<Membership> {
    return group.includes(":")
      ? this.#socket.joinMulticastV6(group, Number(where ?? 0))
      : this.#socket.joinMulticastV4(group, String(where ?? "0.0.0.0"));
  }

  keepAlive(wanted: boolean): void {
    if (wanted) this.#socket.ref();
    else this.#socket.unref();
  }

  async close(): Promise<void> {
    this.#socket.ref();
    this.#socket.close();
    // The port is free only once the pending operations have rejected.
    await Promise.allSettled([this.#receiving, this.#sending]);
  }
}

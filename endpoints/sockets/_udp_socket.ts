import { type Address, toAddress } from "../core/address.ts";
import { Data } from "../core/data.ts";
import type { SocketCalls } from "../os/_os.ts";
import { attempt, SystemError } from "../os/common/_system_error.ts";
import { Blocks, UdpBatcher } from "./_udp_batch.ts";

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

export interface UdpSettings {
  readonly reuseAddress: boolean;
  readonly loopback: boolean;
  readonly batch: boolean;
  readonly receiveBufferSize?: number;
}

export interface UdpSocketOptions extends UdpSettings {
  /** The kernel's, if a setting wants them and they may be used. */
  readonly calls?: SocketCalls;
}

/** Deno's default is smaller, and cuts the largest IPv6 datagrams silently. */
const MAX_DATAGRAM = 65_536;

/** One bound socket. */
export class UdpSocket {
  readonly address: Address;
  readonly ipv6: boolean;
  readonly #socket: Datagrams;
  readonly #batcher?: UdpBatcher;
  readonly #blocks?: Blocks;
  #buffer?: Uint8Array;
  #receiving?: Promise<unknown>;
  #sending?: Promise<unknown>;

  constructor(address: Address, options: UdpSocketOptions) {
    const { calls, batch, receiveBufferSize } = options;
    const bind = (): Datagrams => listen(address, options);
    const find = (): [Datagrams, number] | undefined =>
      calls?.bindAndFind(bind);
    const [socket, fd] = (receiveBufferSize ? find() : attempt(find)) ??
      [bind()];
    this.#socket = socket;
    this.address = toAddress(socket.addr);
    this.ipv6 = (socket.addr as Deno.NetAddr).hostname.includes(":");
    if (batch) this.#blocks = new Blocks();
    if (fd === undefined) return;
    try {
      const resize = (size: number): void =>
        calls!.setReceiveBufferSize(fd, size);
      if (receiveBufferSize) resize(receiveBufferSize);
      // Pauses need room, so this doubles the buffer, as far as that is allowed.
      else attempt(() => resize(calls!.receiveBufferSize(fd)));
      if (batch) this.#batcher = new UdpBatcher(calls!, fd);
    } catch (error) {
      socket.close();
      throw error;
    }
  }

  /** Gives the next datagram: at once, if it has come in a batch. */
  receive(): Data | Promise<Data> {
    return this.#batcher?.next() ?? this.#wait();
  }

  send(bytes: Uint8Array, hostname: string, port: number): Promise<unknown> {
    // Only Linux takes a plain IPv4 address on an IPv6 socket.
    if (this.ipv6 && Deno.build.os !== "linux" && !hostname.includes(":")) {
      hostname = `::ffff:${hostname}`;
    }
    this.#batcher?.sent();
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
    this.#batcher?.close();
    this.#socket.ref();
    this.#socket.close();
    // The port is free only once the pending operations have rejected.
    await Promise.allSettled([this.#receiving, this.#sending]);
  }

  async #wait(): Promise<Data> {
    const pause = this.#batcher?.pause();
    if (pause) {
      await (this.#receiving = pause);
      const data = this.#batcher!.next();
      if (data) return data;
    }
    const buffer = this.#buffer ??= new Uint8Array(MAX_DATAGRAM);
    while (true) {
      try {
        const [bytes, addr] =
          await (this.#receiving = this.#socket.receive(buffer));
        // The buffer is reused, so that a kept datagram does not pin 64 KiB.
        const kept = this.#blocks?.keep(bytes) ?? bytes.slice();
        return new Data(kept, { from: toAddress(addr) });
      } catch (error) {
        // Windows tells here that nobody listened for an earlier datagram.
        if (!(error instanceof Deno.errors.ConnectionReset)) throw error;
      }
    }
  }
}

function listen(address: Address, settings: UdpSettings): Datagrams {
  const { listenDatagram } = Deno as { listenDatagram?: unknown };
  if (typeof listenDatagram !== "function") {
    const remedy =
      `run with --unstable-net, or add "unstable": ["net"] to deno.json`;
    throw new SystemError("ENOTSUP", `UDP is unstable in Deno (${remedy})`);
  }
  const { reuseAddress, loopback } = settings;
  return listenDatagram({
    transport: "udp",
    ...address,
    reuseAddress,
    loopback,
  });
}

import { Queue } from "../../_internal/queue.ts";
import type { Address } from "../core/address.ts";
import type { Data } from "../core/data.ts";
import { isIPv4, UdpPeers } from "./_udp_peers.ts";
import { UdpSocket, type UdpSocketOptions } from "./_udp_socket.ts";

const ANY_IPV4 = { hostname: "0.0.0.0", port: 0 };
const ANY_IPV6 = { hostname: "::", port: 0 };

/**
 * The sockets of an open UDP endpoint. One with a local address has one. Any
 * other binds a second when the first cannot reach an IP version.
 */
export class UdpPort {
  readonly #options: UdpSocketOptions;
  readonly #listens: boolean;
  readonly #sockets: UdpSocket[];
  readonly #receiving = new Set<UdpSocket>();
  readonly #peers = new UdpPeers();
  /** What one socket gave after the other had served the waiter. */
  readonly #ready = new Queue<Data>();
  #waiter?: PromiseWithResolvers<Data>;
  #keptAlive = true;
  #closed = false;

  constructor(options: UdpSocketOptions, local?: Address, remote?: Address) {
    this.#options = options;
    this.#listens = local !== undefined;
    this.#sockets = [
      local ? new UdpSocket(local, options) : this.#bindFor(remote?.hostname),
    ];
  }

  get address(): Address {
    return { ...this.#sockets[0]!.address };
  }

  receive(): Data | Promise<Data> {
    if (this.#listens) return this.#sockets[0]!.receive();
    const data = this.#ready.shift();
    if (data) return data;
    const waiter = this.#waiter = Promise.withResolvers();
    for (const socket of this.#sockets) this.#listen(socket);
    return waiter.promise;
  }

  async send(bytes: Uint8Array, { hostname, port }: Address): Promise<void> {
    const [first] = this.#sockets;
    const onlyIPv4 = !first!.ipv6 &&
      (this.#listens || Deno.build.os !== "windows");
    const address = await this.#peers.resolve(hostname, onlyIPv4 ? 4 : 0);
    await this.socketFor(address).send(bytes, address, port);
  }

  /** The socket that reaches an IP address. */
  socketFor(address: string): UdpSocket {
    const ipv6 = address.includes(":");
    const [first, second] = this.#sockets as [UdpSocket, UdpSocket?];
    const reaches = first.ipv6 === ipv6 ||
      (first.ipv6 && Deno.build.os !== "windows");
    if (reaches || this.#listens || this.#closed) return first;
    if (second) return second;
    const socket = new UdpSocket(ipv6 ? ANY_IPV6 : ANY_IPV4, this.#options);
    this.#sockets.push(socket);
    socket.keepAlive(this.#keptAlive);
    if (this.#waiter) this.#listen(socket);
    return socket;
  }

  keepAlive(wanted: boolean): void {
    this.#keptAlive = wanted;
    for (const socket of this.#sockets) socket.keepAlive(wanted);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.#sockets.map((socket) => socket.close()));
  }

  /** Binds a free port: for both IP versions, where one socket can have both. */
  #bindFor(peer = ""): UdpSocket {
    const options = this.#options;
    if (peer.includes(":")) return new UdpSocket(ANY_IPV6, options);
    try {
      if (!isIPv4(peer) && Deno.build.os !== "windows") {
        return new UdpSocket(ANY_IPV6, options);
      }
    } catch {
      // The machine has no IPv6, or the program no permission for it.
    }
    return new UdpSocket(ANY_IPV4, options);
  }

  /** Receives until a host that was written to answers, or nobody waits. */
  async #listen(socket: UdpSocket): Promise<void> {
    if (this.#receiving.has(socket)) return;
    this.#receiving.add(socket);
    try {
      while (this.#waiter) {
        const data = await socket.receive();
        if (!this.#peers.expects(data.from!.hostname)) continue;
        if (this.#waiter) this.#waiter.resolve(data);
        else this.#ready.push(data);
        this.#waiter = undefined;
      }
    } catch (error) {
      this.#waiter?.reject(error);
    }
    this.#receiving.delete(socket);
  }
}

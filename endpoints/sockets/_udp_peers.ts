import { builtin } from "../../_internal/builtin.ts";
import { allowed } from "./_runtime.ts";

/** The names and hosts that one socket remembers. The oldest go first. */
const MAX_REMEMBERED = 65_536;
const IPV4 = /^((25[0-5]|(2[0-4]|1\d|[1-9])?\d)(\.(?!$)|$)){4}$/;

interface Dns {
  lookup(
    hostname: string,
    options: { family: number; all: true },
  ): Promise<{ address: string }[]>;
}

/** The hosts that a UDP socket wrote to, and so takes answers from. */
export class UdpPeers {
  readonly #addresses = new Map<string, string>();
  readonly #hosts = new Set<string>();
  #anyone = false;

  /** Gives the IP address to send to, and expects answers from it. */
  async resolve(hostname: string, family: 0 | 4): Promise<string> {
    const known = this.#addresses.get(hostname);
    if (known) return known;
    const address = await lookUp(hostname, family);
    const host = canonical(address);
    this.#addresses.set(hostname, address);
    this.#hosts.add(host);
    this.#anyone ||= isGroup(host);
    for (const remembered of [this.#addresses, this.#hosts]) {
      if (remembered.size > MAX_REMEMBERED) {
        remembered.delete(remembered.keys().next().value!);
      }
    }
    return address;
  }

  expects(host: string): boolean {
    return this.#anyone || this.#hosts.has(host);
  }
}

export function isIPv4(hostname: string): boolean {
  return IPV4.test(hostname);
}

/**
 * The first IP address of a name. Windows lists `::1` first for `localhost`, and
 * a datagram cannot try one address after another, so IPv4 is preferred there.
 */
export async function lookUp(hostname: string, family: 0 | 4): Promise<string> {
  const bracketed = `udp://[${hostname.replace(/%.*/, "")}]`;
  if (isIPv4(hostname) || URL.canParse(bracketed)) return hostname;
  const dns = builtin<Dns>("node:dns/promises")!;
  const found = (await dns.lookup(hostname, { family, all: true }))
    .map(({ address }) => address);
  return (Deno.build.os === "windows" && found.find(isIPv4)) || found[0]!;
}

/** Spells an address as the kernel reports it in an answer. */
function canonical(address: string): string {
  const host = address.replace(/%.*|^::ffff:(?=.*\.)/gi, "");
  if (isIPv4(host)) return host === "0.0.0.0" ? "127.0.0.1" : host;
  const short = new URL(`udp://[${host}]`).hostname.slice(1, -1);
  return short === "::" ? "::1" : short;
}

/** Whether an address is multicast or broadcast, which anyone may answer. */
function isGroup(host: string): boolean {
  if (!isIPv4(host)) return /^ff..:/.test(host);
  const bits = toBits(host);
  if (bits >>> 28 === 0xe || bits === -1) return true;
  const permission = { name: "sys", kind: "networkInterfaces" } as const;
  // Without the netmasks, a subnet's broadcast address can only be guessed.
  if (!allowed(permission)) {
    return host.endsWith(".255");
  }
  return Deno.networkInterfaces().some(({ family, address, netmask }) =>
    family === "IPv4" && ~toBits(netmask) > 1 &&
    (toBits(address) | ~toBits(netmask)) === bits
  );
}

function toBits(ipv4: string): number {
  return ipv4.split(".").reduce((bits, part) => bits << 8 | Number(part), 0);
}

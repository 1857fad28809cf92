/** Catches the mistakes in socket options that would pass in silence. */
import { checkBooleans, checkInteger } from "../../_internal/checks.ts";
import { type Alias, checkOptionNames } from "../../_internal/options.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";
import type { UdpSettings } from "./_udp_socket.ts";
import type { TcpSettings } from "./tcp_options.ts";
import type { UdpEndpointOptions } from "./udp_options.ts";

const MAX_RECEIVE_BUFFER = 2 ** 29;

/** Returns a switch. Anything falsy is off, and only `true` is on. */
export function checkSwitch(name: string, value: unknown): boolean {
  checkBooleans({ [name]: value || false });
  return Boolean(value);
}

/** Throws for any of the options that is given and is not a list of strings. */
export function checkTexts(options: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!value) continue;
    if (Array.isArray(value) && value.every((v) => typeof v === "string")) {
      continue;
    }
    throw new TypeError(`"${name}" must be an array of strings`);
  }
}

/** For a key that belongs inside our option `name`, unless that has been given. */
export function inside(name: string, given: unknown): Alias {
  return (value) => value && !given ? [name, {}] : undefined;
}

/** Checks what both ends of TCP share, and returns the settings in effect. */
export function checkTcpOptions(
  options: TcpSettings & { tls?: unknown },
  noDelayByDefault = true,
): Required<TcpSettings> {
  const { noDelay = noDelayByDefault, keepAlive } = options;
  const settings = {
    noDelay: checkSwitch("noDelay", noDelay),
    keepAlive: checkSwitch("keepAlive", keepAlive),
  };
  const tls = Object(options.tls);
  const secure: Alias = (value) => ["tls", Boolean(value)];
  checkOptionNames(options, { ...settings, tls: Boolean(options.tls) }, {
    tcp_nodelay: "noDelay",
    tcpnodelay: "noDelay",
    no_delay: "noDelay",
    so_keepalive: "keepAlive",
    tcpkeepalive: "keepAlive",
    keep_alive: "keepAlive",
    keepaliveinitialdelay: (ms) => ms ? ["idleTimeout", ms] : undefined,
    tls: secure,
    ssl: secure,
    secure,
    ca: inside("tls.caCerts", tls.caCerts),
    cacerts: inside("tls.caCerts", tls.caCerts),
    cert: inside("tls.cert", tls.cert),
    alpnprotocols: inside("tls.alpnProtocols", tls.alpnProtocols),
  });
  return settings;
}

/** Those of a server's options that each of its connections gets. */
export function connectionOptions(
  { highWaterMark, allowHalfOpen, idleTimeout }: EndpointOptions,
): EndpointOptions {
  return { highWaterMark, allowHalfOpen, idleTimeout };
}

export function checkUdpOptions(options: UdpEndpointOptions): UdpSettings {
  const { local, remote, multicast = {}, receiveBufferSize } = options;
  if (
    multicast && (typeof multicast !== "object" || Array.isArray(multicast))
  ) {
    throw new TypeError(`"multicast" must be an object, such as { groups }`);
  }
  const { groups, interface: where, ttl = 1, loopback = true } = multicast;
  if (typeof groups === "string") checkTexts({ "multicast.groups": groups });
  checkInteger("multicast.ttl", ttl ?? 1, 0, 255);
  checkOptionNames(multicast, { groups, interface: where, ttl, loopback }, {
    group: inside("groups", groups),
    address: inside("groups", groups),
    loop: "loopback",
  });
  if (receiveBufferSize !== undefined) {
    checkInteger("receiveBufferSize", receiveBufferSize, 1, MAX_RECEIVE_BUFFER);
  }
  const reuse = options.reuseAddress ?? [...groups ?? []].length > 0;
  const settings = {
    reuseAddress: checkSwitch("reuseAddress", reuse),
    batch: checkSwitch("batch", options.batch),
    receiveBufferSize,
  };
  checkOptionNames(options, {
    ...{ ...settings, local, remote, multicast: options.multicast },
    ...{ "multicast.ttl": ttl, "multicast.loopback": loopback },
  }, {
    reuseaddr: "reuseAddress",
    recvbuffersize: "receiveBufferSize",
    rcvbuf: "receiveBufferSize",
    port: inside("local", local ?? remote),
    localport: inside("local", local),
    groups: inside("multicast.groups", groups),
    multicastttl: "multicast.ttl",
    loopback: "multicast.loopback",
  });
  return { ...settings, loopback: checkSwitch("multicast.loopback", loopback) };
}

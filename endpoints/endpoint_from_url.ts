import { failure } from "./_failure.ts";
import { FirstClientEndpoint } from "./_first_client_endpoint.ts";
import { UdpListener } from "./_udp_listener.ts";
import {
  FLAG,
  NUMBER,
  type Parameter,
  parseQuery,
  TEXT,
} from "./_url_query.ts";
import type { Address } from "./address.ts";
import type { Endpoint } from "./endpoint.ts";
import type { EndpointOptions } from "./endpoint_options.ts";
import { MessageQueueEndpoint } from "./message_queue_endpoint.ts";
import { PipeEndpoint } from "./pipe_endpoint.ts";
import { TcpEndpoint } from "./tcp_endpoint.ts";
import { TcpServer } from "./tcp_server.ts";
import { TtyEndpoint, type TtyEndpointOptions } from "./tty_endpoint.ts";
import { UdpEndpoint } from "./udp_endpoint.ts";
import { UnixEndpoint } from "./unix_endpoint.ts";
import { UnixServer } from "./unix_server.ts";

interface Scheme {
  readonly parameters?: Record<string, Parameter>;
  make(url: URL, options: EndpointOptions & { group?: string }): Endpoint;
}

const COMMON = { reconnect: FLAG, allowHalfOpen: FLAG, highWaterMark: NUMBER };
const TCP = { noDelay: FLAG, keepAlive: FLAG };
const FILE = { mode: TEXT, create: FLAG };

const SCHEMES: Record<string, Scheme> = {
  "udp": {
    make: (url, options) =>
      new UdpEndpoint({ ...options, remote: addressOf(url) }),
  },
  "udp-listen": {
    parameters: { reuseAddress: FLAG, group: TEXT },
    make: (url, { group, ...options }) =>
      new UdpListener({
        ...options,
        local: addressOf(url),
        multicast: { groups: group ? [group] : [] },
      }),
  },
  "tcp": {
    parameters: TCP,
    make: (url, options) =>
      new TcpEndpoint({ ...options, remote: addressOf(url) }),
  },
  "tcp-listen": {
    parameters: TCP,
    make: (url, options) =>
      new FirstClientEndpoint(
        "tcp",
        new TcpServer({ ...options, local: addressOf(url) }),
        options,
      ),
  },
  "tls": {
    parameters: TCP,
    make: (url, options) =>
      new TcpEndpoint({ ...options, remote: addressOf(url), tls: true }),
  },
  "unix": {
    make: (url, options) => new UnixEndpoint({ ...options, path: pathOf(url) }),
  },
  "unix-listen": {
    make: (url, options) =>
      new FirstClientEndpoint(
        "unix",
        new UnixServer({ path: pathOf(url) }),
        options,
      ),
  },
  "tty": {
    parameters: {
      baudRate: NUMBER,
      dataBits: NUMBER,
      parity: TEXT,
      stopBits: NUMBER,
      flowControl: TEXT,
      lock: FLAG,
      lowLatency: FLAG,
      rs485: FLAG,
      hangUpOnClose: FLAG,
      dataTerminalReady: FLAG,
      requestToSend: FLAG,
    },
    make(url, options): Endpoint {
      if (!("baudRate" in options)) {
        throw new TypeError("it has no speed (add ?baudRate=115200)");
      }
      return new TtyEndpoint({
        ...options as TtyEndpointOptions,
        path: pathOf(url),
      });
    },
  },
  "fifo": {
    parameters: FILE,
    make: (url, options) =>
      new PipeEndpoint({ mode: "read", ...options, path: pathOf(url) }),
  },
  "mq": {
    parameters: { ...FILE, maxMessages: NUMBER, maxMessageSize: NUMBER },
    make: (url, options) =>
      new MessageQueueEndpoint({ ...options, name: pathOf(url) }),
  },
};

/**
 * Makes the endpoint that a URL names, closed. Its query gives options, which
 * win over `options`.
 *
 * | URL | endpoint |
 * | --- | --- |
 * | `udp://host:port`, `tcp://host:port`, `tls://host:port` | to that peer |
 * | `udp-listen://host:port`, `tcp-listen://host:port` | to the first client |
 * | `unix:///path`, `unix-listen:///path` | the same, on a Unix socket |
 * | `tty:///dev/ttyUSB0?baudRate=115200` | a serial port |
 * | `fifo:///path?mode=write` | a FIFO, for reading by default |
 * | `mq:///name?create` | a POSIX message queue |
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { endpointFromUrl } from "@patchbay/core/endpoints";
 *
 * const endpoint = endpointFromUrl("tcp://[::1]:10110?reconnect");
 * assertEquals([endpoint.type, endpoint.state], ["tcp", "closed"]);
 * ```
 */
export function endpointFromUrl(
  url: string | URL,
  options: EndpointOptions = {},
): Endpoint & { readonly localAddress?: Address } {
  try {
    const parsed = URL.parse(url);
    if (!parsed || parsed.username || parsed.password || parsed.hash) {
      throw new TypeError(
        "the URL is malformed (write it as tcp://host:port or unix:///path)",
      );
    }
    const name = parsed.protocol.slice(0, -1);
    if (!Object.hasOwn(SCHEMES, name)) {
      throw new TypeError(
        `the scheme is unknown (use ${Object.keys(SCHEMES).join(", ")})`,
      );
    }
    const { parameters, make } = SCHEMES[name]!;
    return make(parsed, {
      ...options,
      ...parseQuery(parsed.searchParams, { ...parameters, ...COMMON }),
    });
  } catch (error) {
    throw failure(url, "open", "EINVAL", (error as Error).message, error);
  }
}

function addressOf({ protocol, hostname, port, pathname }: URL): Address {
  if (hostname && port && pathname.length <= 1) {
    return { hostname, port: Number(port) };
  }
  throw new TypeError(
    `it needs a host, a port and no path (write it as ${protocol}//host:port)`,
  );
}

function pathOf({ protocol, host, pathname }: URL): string {
  if (!host && pathname.length > 1) return decodeURIComponent(pathname);
  throw new TypeError(
    `it needs a path after three slashes (write it as ${protocol}///path)`,
  );
}

import {
  addressOf,
  FLAG,
  NUMBER,
  pathOf,
  type Schemes,
  TEXT,
} from "../core/_scheme.ts";
import { FirstClientEndpoint } from "./_first_client_endpoint.ts";
import { UdpListener } from "./_udp_listener.ts";
import { TcpEndpoint } from "./tcp_endpoint.ts";
import type { TcpEndpointOptions } from "./tcp_options.ts";
import { TcpServer } from "./tcp_server.ts";
import { UdpEndpoint } from "./udp_endpoint.ts";
import type { UdpEndpointOptions } from "./udp_options.ts";
import { UnixEndpoint } from "./unix_endpoint.ts";
import { UnixServer } from "./unix_server.ts";

const TCP = { noDelay: FLAG, keepAlive: FLAG };
const UDP = { batch: FLAG, receiveBufferSize: NUMBER };
const LISTENER = { replyTimeout: NUMBER };

export const SOCKET_SCHEMES: Schemes = {
  "udp": {
    parameters: UDP,
    make: (url, options) =>
      new UdpEndpoint({ ...options, remote: addressOf(url) }),
  },
  "udp-listen": {
    parameters: { ...UDP, reuseAddress: FLAG, group: TEXT },
    make: (url, { group, ...options }) =>
      new UdpListener({
        ...options,
        local: addressOf(url),
        ...group &&
          {
            multicast: {
              ...(options as UdpEndpointOptions).multicast,
              groups: [group],
            },
          },
      }),
  },
  "tcp": {
    parameters: TCP,
    make: (url, options) =>
      new TcpEndpoint({ ...options, remote: addressOf(url) }),
  },
  "tcp-listen": {
    parameters: { ...TCP, ...LISTENER },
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
      new TcpEndpoint({
        ...options,
        remote: addressOf(url),
        tls: (options as TcpEndpointOptions).tls || true,
      }),
  },
  "unix": {
    make: (url, options) => new UnixEndpoint({ ...options, path: pathOf(url) }),
  },
  "unix-listen": {
    parameters: LISTENER,
    make: (url, options) =>
      new FirstClientEndpoint(
        "unix",
        new UnixServer({ path: pathOf(url) }),
        options,
      ),
  },
};

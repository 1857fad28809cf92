import {
  addressOf,
  FLAG,
  pathOf,
  type Schemes,
  TEXT,
} from "../core/_scheme.ts";
import { FirstClientEndpoint } from "./_first_client_endpoint.ts";
import { UdpListener } from "./_udp_listener.ts";
import { TcpEndpoint } from "./tcp_endpoint.ts";
import { TcpServer } from "./tcp_server.ts";
import { UdpEndpoint } from "./udp_endpoint.ts";
import { UnixEndpoint } from "./unix_endpoint.ts";
import { UnixServer } from "./unix_server.ts";

const TCP = { noDelay: FLAG, keepAlive: FLAG };

export const SOCKET_SCHEMES: Schemes = {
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
};

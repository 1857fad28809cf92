import { quote } from "../_internal/show.ts";
import { failure } from "./core/_failure.ts";
import {
  FLAG,
  NUMBER,
  type Parameter,
  parseQuery,
  type Schemes,
} from "./core/_scheme.ts";
import type { Address } from "./core/address.ts";
import type { Endpoint } from "./core/endpoint.ts";
import type { EndpointOptions } from "./core/endpoint_options.ts";
import { DESCRIPTOR_SCHEMES } from "./descriptors/_schemes.ts";
import { REMOTE_SCHEMES } from "./remote/_schemes.ts";
import type { WebSocketSettings } from "./remote/web_socket_options.ts";
import { SERIAL_SCHEMES } from "./serial/_schemes.ts";
import { SOCKET_SCHEMES } from "./sockets/_schemes.ts";

const RECONNECT: Parameter = {
  expected: "true or false, or else initial",
  parse: (text) => text === "initial" ? { initial: true } : FLAG.parse(text),
};

const COMMON = {
  reconnect: RECONNECT,
  allowHalfOpen: FLAG,
  highWaterMark: NUMBER,
  idleTimeout: NUMBER,
};

const SCHEMES: Schemes = {
  ...SOCKET_SCHEMES,
  ...SERIAL_SCHEMES,
  ...DESCRIPTOR_SCHEMES,
  ...REMOTE_SCHEMES,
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
 * | `rfc2217://host:port?baudRate=115200` | a serial port on another machine |
 * | `ws://host:port/path`, `wss://host/path` | a WebSocket, whose server gets the query |
 *
 * @throws {EndpointError} `EINVAL` if the URL is malformed, or has a scheme, an
 * option or a value that is not known.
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
  options?: EndpointOptions,
): Endpoint & { readonly localAddress?: Address };
/** The same with a WebSocket's options, which its URL cannot hold. */
export function endpointFromUrl(
  url: string | URL,
  options: EndpointOptions & WebSocketSettings,
): Endpoint & { readonly localAddress?: Address };
export function endpointFromUrl(
  url: string | URL,
  options: EndpointOptions = {},
): Endpoint & { readonly localAddress?: Address } {
  try {
    refuseBarePort(String(url));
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
    const query = parameters === "forwarded"
      ? {}
      : parseQuery(parsed.searchParams, { ...parameters, ...COMMON });
    if (query.reconnect instanceof Object) {
      query.reconnect = { ...options.reconnect as object, ...query.reconnect };
    }
    return make(parsed, { ...options, ...query });
  } catch (error) {
    throw failure(url, "open", "EINVAL", (error as Error).message, error);
  }
}

function refuseBarePort(text: string): void {
  const [, path] =
    /^(?:\/(?=dev\/)|\\\\\.\\|(?=com\d+:?(?:\?|$)))([^?]+?):?(?:\?|$)/i.exec(
      text,
    ) ?? [];
  if (!path) return;
  const query = /\?.*/.exec(text)?.[0] ?? "?baudRate=115200";
  const url = quote(`tty:///${path}${query}`);
  throw new TypeError(`it is not a URL (for a serial port, write ${url})`);
}

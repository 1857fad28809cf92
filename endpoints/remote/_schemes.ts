import { addressOf, FLAG, NUMBER, type Schemes } from "../core/_scheme.ts";
import { LINE_PARAMETERS, withSpeed } from "../serial/_schemes.ts";
import { Rfc2217Endpoint } from "./rfc2217_endpoint.ts";
import { WebSocketEndpoint } from "./web_socket_endpoint.ts";

const WEB_SOCKET: Schemes[string] = {
  parameters: "forwarded",
  make: (url, options) => new WebSocketEndpoint({ ...options, url }),
};

export const REMOTE_SCHEMES: Schemes = {
  "ws": WEB_SOCKET,
  "wss": WEB_SOCKET,
  "rfc2217": {
    parameters: {
      ...LINE_PARAMETERS,
      timeout: NUMBER,
      tls: FLAG,
      noDelay: FLAG,
      keepAlive: FLAG,
    },
    make: (url, options) =>
      new Rfc2217Endpoint({ ...withSpeed(options), remote: addressOf(url) }),
  },
};

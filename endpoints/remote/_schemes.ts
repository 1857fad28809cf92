import type { Schemes } from "../core/_scheme.ts";
import { WebSocketEndpoint } from "./web_socket_endpoint.ts";

const WEB_SOCKET: Schemes[string] = {
  parameters: "forwarded",
  make: (url, options) => new WebSocketEndpoint({ ...options, url }),
};

export const REMOTE_SCHEMES: Schemes = { "ws": WEB_SOCKET, "wss": WEB_SOCKET };

import { FLAG, NUMBER, pathOf, type Schemes, TEXT } from "../core/_scheme.ts";
import type { Endpoint } from "../core/endpoint.ts";
import { TtyEndpoint } from "./tty_endpoint.ts";
import type { TtyEndpointOptions } from "./tty_options.ts";

export const SERIAL_SCHEMES: Schemes = {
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
        path: portOf(url),
      });
    },
  },
};

/** The third slash of tty:///COM3 is no part of a Windows port's name. */
function portOf(url: URL): string {
  const path = pathOf(url);
  if (globalThis.Deno?.build.os !== "windows") return path;
  return path.replace(/^\/(?=[^/]+$|\/)/, "");
}

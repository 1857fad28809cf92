import { FLAG, NUMBER, pathOf, type Schemes, TEXT } from "../core/_scheme.ts";
import type { Endpoint } from "../core/endpoint.ts";
import { TtyEndpoint } from "./tty_endpoint.ts";

/** What the URL of any serial port can set, near or remote. */
export const LINE_PARAMETERS = {
  baudRate: NUMBER,
  dataBits: NUMBER,
  parity: TEXT,
  stopBits: NUMBER,
  flowControl: TEXT,
  dataTerminalReady: FLAG,
  requestToSend: FLAG,
};

export function withSpeed<T extends object>(
  options: T,
): T & { baudRate: number } {
  if ("baudRate" in options) return options as T & { baudRate: number };
  throw new TypeError("it has no speed (add ?baudRate=115200)");
}

export const SERIAL_SCHEMES: Schemes = {
  "tty": {
    parameters: {
      ...LINE_PARAMETERS,
      lock: FLAG,
      lowLatency: FLAG,
      rs485: FLAG,
      hangUpOnClose: FLAG,
    },
    make(url, options): Endpoint {
      return new TtyEndpoint({ ...withSpeed(options), path: portOf(url) });
    },
  },
};

/** The third slash of tty:///COM3 is no part of a Windows port's name. */
function portOf(url: URL): string {
  const path = pathOf(url);
  if (globalThis.Deno?.build.os !== "windows") return path;
  return path.replace(/^\/(?=[^/]+$|\/)/, "");
}

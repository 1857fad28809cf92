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
      // The third slash of tty:///COM3 is no part of a Windows port's name.
      const start = globalThis.Deno?.build.os === "windows" ? 1 : 0;
      return new TtyEndpoint({
        ...options as TtyEndpointOptions,
        path: pathOf(url).slice(start),
      });
    },
  },
};

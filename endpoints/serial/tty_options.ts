import type {
  AbortOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import type { TtySettings } from "../os/common/serial_types.ts";

/** Options for {@linkcode TtyEndpoint}. */
export interface TtyEndpointOptions
  extends EndpointOptions, Partial<TtySettings> {
  /** The device, such as `/dev/ttyUSB0`, or a link to it. */
  path: string;
  /** Bits a second: any whole number that the driver can make. */
  baudRate: number;
  /** Takes `flock`, so that a second open fails with `EBUSY`; true by default. */
  lock?: boolean;
  /** The level that DTR is given on opening. Linux raises it by default. */
  dataTerminalReady?: boolean;
  /** The level that RTS is given on opening. Linux raises it by default. */
  requestToSend?: boolean;
}

/** Options for {@linkcode TtyEndpoint.sendBreak}. An abort ends the break. */
export interface BreakOptions extends AbortOptions {
  /** Its least length in milliseconds; 250 by default. */
  duration?: number;
}

/** Options for {@linkcode TtyEndpoint.discard}. With neither, both are dropped. */
export interface DiscardOptions extends AbortOptions {
  /** Drops what was received and not yet read. */
  input?: boolean;
  /** Drops what was written and not yet sent. */
  output?: boolean;
}

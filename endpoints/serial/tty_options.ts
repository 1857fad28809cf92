import type {
  AbortOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import type { TtySettings } from "../os/common/serial_types.ts";

/** Options for {@linkcode TtyEndpoint}. */
export interface TtyEndpointOptions
  extends EndpointOptions, Partial<TtySettings> {
  /** The device, such as `/dev/ttyUSB0`, `/dev/cu.usbmodem1` or `COM3`. */
  path: string;
  /** Bits a second: any whole number that the driver can make. */
  baudRate: number;
  /**
   * Takes `flock`, so that a second open fails with `EBUSY`.
   *
   * @default {true}
   */
  lock?: boolean;
  /**
   * The level that DTR is given on opening.
   *
   * @default {true}
   */
  dataTerminalReady?: boolean;
  /**
   * The level that RTS is given on opening.
   *
   * @default {true}
   */
  requestToSend?: boolean;
}

/** Options for {@linkcode TtyEndpoint.sendBreak}. An abort ends the break. */
export interface BreakOptions extends AbortOptions {
  /**
   * Its least length in milliseconds.
   *
   * @default {250}
   */
  duration?: number;
}

/** Options for {@linkcode TtyEndpoint.discard}. With neither, both are dropped. */
export interface DiscardOptions extends AbortOptions {
  /** Drops what was received and not yet read. */
  input?: boolean;
  /** Drops what was written and not yet sent. */
  output?: boolean;
}

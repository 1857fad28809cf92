import type { Address } from "../core/address.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";
import type { LineSettings } from "../os/common/serial_types.ts";
import type { TcpSettings, TlsClientOptions } from "../sockets/tcp_options.ts";

/** Options for {@linkcode Rfc2217Endpoint}. */
export interface Rfc2217EndpointOptions
  extends EndpointOptions, TcpSettings, Partial<LineSettings> {
  /** The server. */
  remote: Address;
  /** Bits a second: any whole number that the server's port can make. */
  baudRate: number;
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
  /**
   * The milliseconds that the server has to answer a command, beyond the time
   * that earlier writes need at the baud rate.
   *
   * @default {3000}
   */
  timeout?: number;
  /**
   * Whether to use TLS, and how.
   *
   * @default {false}
   */
  tls?: boolean | TlsClientOptions;
}

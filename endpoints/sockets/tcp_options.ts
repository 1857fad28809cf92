import type { Address } from "../core/address.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";

/**
 * Settings of a TCP connection, at either end. Deno cannot apply them to a TLS
 * server's connections, nor to a client that has a certificate.
 */
export interface TcpSettings {
  /**
   * Whether small writes leave at once (TCP_NODELAY).
   *
   * @default {true}
   */
  noDelay?: boolean;
  /**
   * Whether the kernel probes an idle peer (SO_KEEPALIVE).
   *
   * @default {false}
   */
  keepAlive?: boolean;
}

/** How a client checks a TLS server, and proves who it is. */
export interface TlsClientOptions {
  /** Certificates to trust beside the system's, in PEM. */
  caCerts?: string[];
  /**
   * The name that the server's certificate must have.
   *
   * @default {remote.hostname}
   */
  hostname?: string;
  /** The application protocols to offer. */
  alpnProtocols?: string[];
  /** The client's own certificate chain, in PEM. It needs `key`. */
  cert?: string;
  /** The private key of `cert`, in PEM. */
  key?: string;
}

/** A TLS server's identity. */
export interface TlsServerOptions {
  /** The certificate chain, in PEM. */
  cert: string;
  /** The private key, in PEM. */
  key: string;
  /** The application protocols to offer. */
  alpnProtocols?: string[];
}

/** Options for {@linkcode TcpEndpoint}. */
export interface TcpEndpointOptions extends EndpointOptions, TcpSettings {
  /** The server. */
  remote: Address;
  /**
   * Whether to use TLS, and how.
   *
   * @default {false}
   */
  tls?: boolean | TlsClientOptions;
}

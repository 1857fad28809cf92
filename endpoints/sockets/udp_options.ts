import type { Address } from "../core/address.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";

/** How a UDP endpoint takes part in multicast. */
export interface MulticastOptions {
  /** The groups to join at each open. */
  groups?: string[];
  /** Where to join: an IPv4 interface's address, or an IPv6 one's index. */
  interface?: string | number;
  /**
   * The routers that an IPv4 datagram may cross, plus one.
   *
   * @default {1}
   */
  ttl?: number;
  /**
   * Whether this machine gets what is sent to a group.
   *
   * @default {true}
   */
  loopback?: boolean;
}

/** Options for {@linkcode UdpEndpoint}. */
export interface UdpEndpointOptions extends EndpointOptions {
  /** Where to listen. Without it, only hosts that were written to are heard. */
  local?: Address;
  /** Where `write()` sends: a host, a broadcast address or a group. */
  remote?: Address;
  /**
   * Whether others may bind `local` too.
   *
   * @default {true if it joins groups}
   */
  reuseAddress?: boolean;
  /** Multicast settings. */
  multicast?: MulticastOptions;
  /**
   * Whether to receive at a high rate. Datagrams then share blocks of memory,
   * and one sender's may share their `from`. On Linux, if FFI is allowed, each
   * system call takes many.
   *
   * @default {false}
   */
  batch?: boolean;
  /**
   * The bytes that the kernel holds for a reader that is behind, up to 512 MiB.
   * It needs Linux and `--allow-ffi`. Opening fails with `ENOTSUP` or `EPERM`
   * without them, and with `ENOBUFS` above `net.core.rmem_max`.
   *
   * @default {net.core.rmem_default}
   */
  receiveBufferSize?: number;
}

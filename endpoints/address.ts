/** A host and port on an IP network. */
export interface Address {
  /** A name, or an IPv4 or IPv6 address without brackets. */
  hostname: string;
  /** From 1 to 65535. In a local address, 0 picks a free port. */
  port: number;
}

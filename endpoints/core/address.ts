import { checkInteger } from "../../_internal/checks.ts";

/** A host and port on an IP network. */
export interface Address {
  /** A name, or an IPv4 or IPv6 address without brackets. */
  hostname: string;
  /** From 1 to 65535. In a local address, 0 picks a free port. */
  port: number;
}

/** Returns a copy of an address option, or throws if it is not one. */
export function checkAddress(
  name: "local" | "remote",
  address: Address,
): Address {
  const { hostname, port } = address ?? {};
  if (typeof hostname !== "string" || hostname === "") {
    throw new TypeError(
      `"${name}" must name a hostname, such as "127.0.0.1"` +
        (name === "local" ? `, or "0.0.0.0" for every interface` : ""),
    );
  }
  checkInteger(`${name}.port`, port, name === "local" ? 0 : 1, 65535);
  return { hostname: hostname.replace(/^\[(.*)\]$/, "$1"), port };
}

export function formatAddress({ hostname, port }: Address): string {
  return `${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
}

/** Converts Deno's address, showing an IPv4 peer of an IPv6 socket as IPv4. */
export function toAddress(addr: Deno.Addr): Address {
  const { hostname, port } = addr as Deno.NetAddr;
  const mapped = hostname.startsWith("::ffff:") && hostname.includes(".");
  return { hostname: mapped ? hostname.slice(7) : hostname, port };
}

/** Reads `struct sockaddr_in` and `struct sockaddr_in6`. */

export interface SocketName {
  hostname: string;
  port: number;
}

/** Room for either. */
export const NAME_SIZE = 32;

const AF_INET = 2;
const AF_INET6 = 10;

/** Spells an address as Deno does, and an IPv4 peer of an IPv6 socket as IPv4. */
export function parseName(view: DataView, at: number): SocketName | undefined {
  const family = view.getUint16(at, true);
  const port = view.getUint16(at + 2);
  if (family === AF_INET) return { hostname: dotted(view, at + 4), port };
  if (family !== AF_INET6) return undefined;
  let groups = "";
  for (let i = at + 8; i < at + 24; i += 2) {
    groups += `:${view.getUint16(i).toString(16)}`;
  }
  const hostname = groups.startsWith(":0:0:0:0:0:ffff:")
    ? dotted(view, at + 20)
    : new URL(`udp://[${groups.slice(1)}]`).hostname.slice(1, -1);
  return { hostname, port };
}

function dotted(view: DataView, at: number): string {
  const bits = view.getUint32(at);
  return `${bits >>> 24}.${bits >>> 16 & 255}.${bits >>> 8 & 255}.${
    bits & 255
  }`;
}

/** The door to the operating system, for the endpoints that call it by FFI. */
import type { SerialSystem } from "./common/_port.ts";
import { LINUX } from "./linux/_linux.ts";
import type { Flavor } from "./posix/_flavor.ts";
import { MACOS } from "./posix/_macos.ts";
import { requireLinux, systemName } from "./posix/_tables.ts";
import { openPort } from "./posix/_terminal.ts";

export { ensureFifo, isFifoPath } from "./linux/_files.ts";
export * from "./linux/_mqueue.ts";
export * from "./posix/_descriptor.ts";
export * from "./posix/_io.ts";
export { requireLinux } from "./posix/_tables.ts";
export { createPty } from "./posix/_terminal.ts";

/** On a system that is neither of these, each call fails with `ENOTSUP`. */
export function flavor(): Flavor {
  return systemName() === "linux" ? LINUX : MACOS;
}

/** This system's serial ports. A promise lets a system's code load on first use. */
export function serialSystem(): SerialSystem | Promise<SerialSystem> {
  if (globalThis.Deno?.build.os === "windows") {
    return import("./windows/_system.ts");
  }
  return {
    openPort: (request) => openPort(request, flavor()),
    findPorts: flavor().findPorts,
  };
}

export type SocketCalls = typeof import("./linux/_sockets.ts");

/** Linux's calls on Deno's sockets, which are loaded on first use. */
export async function socketCalls(feature: string): Promise<SocketCalls> {
  requireLinux(feature);
  return await import("./linux/_sockets.ts");
}

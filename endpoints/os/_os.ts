/** The door to the operating system, for the endpoints that call it by FFI. */
import type { SerialSystem } from "./common/_port.ts";
import { findPorts } from "./linux/_ports.ts";
import { openPort } from "./linux/_terminal.ts";

export * from "./linux/_descriptor.ts";
export { ensureFifo, isFifoPath } from "./linux/_files.ts";
export * from "./linux/_io.ts";
export * from "./linux/_mqueue.ts";
export * from "./linux/_poller.ts";
export * from "./linux/_termios.ts";
export * from "./linux/_tty.ts";

/** This system's serial ports. A promise lets a system's code load on first use. */
export function serialSystem(): SerialSystem | Promise<SerialSystem> {
  return { openPort, findPorts };
}

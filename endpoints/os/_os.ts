/**
 * The seam between the descriptor endpoints and the operating system. Only the
 * `_linux_*.ts` files know a system's calls, constants and structures; a port to
 * another system supplies these same names.
 */
export { ensureFifo, groupWithAccess, isFifoPath } from "./linux/_files.ts";
export * from "./linux/_io.ts";
export { speedUpCalls } from "./linux/_libc.ts";
export * from "./linux/_mqueue.ts";
export * from "./linux/_poller.ts";
export * from "./linux/_ports.ts";
export * from "./linux/_termios.ts";
export * from "./linux/_tty.ts";

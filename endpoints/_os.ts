/**
 * The seam between the descriptor endpoints and the operating system. Only the
 * `_linux_*.ts` files know a system's calls, constants and structures; a port to
 * another system supplies these same names.
 */
export { ensureFifo, groupWithAccess, isFifoPath } from "./_linux_files.ts";
export * from "./_linux_io.ts";
export { speedUpCalls } from "./_linux_libc.ts";
export * from "./_linux_mqueue.ts";
export * from "./_linux_poller.ts";
export * from "./_linux_ports.ts";
export * from "./_linux_termios.ts";
export * from "./_linux_tty.ts";

import { onBehalfOf } from "../core/_failure.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";
import type { FdEndpoint } from "../descriptors/fd_endpoint.ts";
import { PtyMaster } from "./_pty_master.ts";

/** A pseudo-terminal. Disposing it disposes `master`. */
export interface Pty extends AsyncDisposable {
  /** The device's side. Closing it is like unplugging the device. */
  readonly master: FdEndpoint;
  /** The port's side, for a `TtyEndpoint` or any other program. */
  readonly path: string;
}

/**
 * Makes a pseudo-terminal, to simulate a serial device. The port may be opened
 * late, closed and opened again. Linux only; it needs `--allow-ffi`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { openPty, TtyEndpoint } from "@patchbay/core/endpoints";
 *
 * await using pty = openPty();
 * await pty.master.write("ready\r\n");
 * await using port = new TtyEndpoint({ path: pty.path, baudRate: 9600 });
 * assertEquals((await port.read())?.text(), "ready\r\n");
 * ```
 */
export function openPty(options: Omit<EndpointOptions, "reconnect"> = {}): Pty {
  const master = onBehalfOf(
    "a new pty",
    "open",
    () => PtyMaster.create(options),
  );
  return {
    master,
    path: master.path,
    [Symbol.asyncDispose]: () => master[Symbol.asyncDispose](),
  };
}

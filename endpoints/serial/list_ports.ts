import { onBehalfOf } from "../core/_failure.ts";
import { serialSystem } from "../os/_os.ts";
import type { PortInfo } from "../os/common/serial_types.ts";

/**
 * Lists the serial ports that have hardware behind them, in order of path,
 * without opening any. It needs `--allow-ffi`.
 *
 * @throws {EndpointError} `EPERM` without `--allow-ffi`.
 *
 * @example Find FTDI adapters
 * ```ts
 * import { listPorts } from "@patchbay/core/endpoints";
 *
 * for (const port of await listPorts()) {
 *   if (port.usbVendorId === 0x0403) console.log(port.byIdPath ?? port.path);
 * }
 * ```
 */
export async function listPorts(): Promise<PortInfo[]> {
  const { findPorts } = await serialSystem();
  return onBehalfOf("the list of serial ports", "open", findPorts)
    .sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true }));
}

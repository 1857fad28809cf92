import { onBehalfOf } from "./_failure.ts";
import { findPorts } from "./_os.ts";

/** A serial port. What the system does not know of it is left out. */
export interface PortInfo {
  /** The device, such as `/dev/ttyUSB0`. The number may change on a replug. */
  path: string;
  /** A link in `/dev/serial/by-id`, which stays the same on a replug. */
  byIdPath?: string;
  /** The USB vendor, such as `0x0403`. */
  usbVendorId?: number;
  /** The USB product, such as `0x6001`. */
  usbProductId?: number;
  /** The USB device's serial number. */
  serialNumber?: string;
  /** The USB device's name for its maker. */
  manufacturer?: string;
  /** The USB device's name for itself. */
  product?: string;
  /** The USB bus, socket and interface, such as `"1-2.3:1.0"`. */
  location?: string;
}

/**
 * Lists the serial ports that have hardware behind them, in order of path,
 * without opening any. Linux only; it needs `--allow-ffi`.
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
export function listPorts(): Promise<PortInfo[]> {
  return Promise.try(() =>
    onBehalfOf("the list of serial ports", "open", findPorts).sort((a, b) =>
      a.path.localeCompare(b.path, "en", { numeric: true })
    )
  );
}

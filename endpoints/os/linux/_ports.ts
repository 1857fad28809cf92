/** Finds serial ports in sysfs. */
import { attempt } from "../common/_system_error.ts";
import type { PortInfo } from "../common/serial_types.ts";
import { listFolder, readText, realPath } from "./_files.ts";

const TTY_CLASS = "/sys/class/tty";
const BY_ID = "/dev/serial/by-id";

/** Bluetooth links and USB gadgets: ports that may have no parent device. */
const VIRTUAL_PORT = /^(rfcomm|ttyGS)\d+$/;

/** The `type` of a slot that the 8250 driver reserves with no UART behind it. */
const PORT_UNKNOWN = "0";

export function findPorts(): PortInfo[] {
  const links = listFolder(BY_ID).map((name) => `${BY_ID}/${name}`);
  const byIdPaths = new Map(links.map((link) => [realPath(link), link]));
  return listFolder(TTY_CLASS).flatMap((name) => {
    const tty = `${TTY_CLASS}/${name}`;
    const device = realPath(`${tty}/device`);
    if (device === undefined && !VIRTUAL_PORT.test(name)) return [];
    if (attribute(tty, "type") === PORT_UNKNOWN) return [];
    // sysfs writes a "/" in a name as "!". A container may lack the node.
    const path = realPath(`/dev/${name.replaceAll("!", "/")}`);
    if (path === undefined) return [];
    const port = { path, byIdPath: byIdPaths.get(path), ...usbFacts(device) };
    const known = Object.entries(port).filter(([, fact]) => fact !== undefined);
    return [Object.fromEntries(known) as unknown as PortInfo];
  });
}

/** Describes the USB interface that is `device` or its nearest ancestor. */
function usbFacts(device: string | undefined): Partial<PortInfo> {
  if (!device) return {};
  const split = device.lastIndexOf("/");
  const parent = device.slice(0, split);
  const vendor = attribute(parent, "idVendor");
  const product = attribute(parent, "idProduct");
  if (!vendor || !product) return usbFacts(parent);
  return {
    usbVendorId: parseInt(vendor, 16),
    usbProductId: parseInt(product, 16),
    serialNumber: attribute(parent, "serial"),
    manufacturer: attribute(parent, "manufacturer"),
    product: attribute(parent, "product"),
    location: device.slice(split + 1),
  };
}

function attribute(folder: string, name: string): string | undefined {
  return attempt(() => readText(`${folder}/${name}`));
}

/** FIFOs, the owners of files, and the serial ports in sysfs. */
import { attempt } from "../common/_system_error.ts";
import type { PortInfo } from "../common/serial_types.ts";
import { close, listFolder, open, orIfAbsent, read } from "../posix/_io.ts";
import * as c from "../posix/_libc.ts";

const calls = c.importFromLibc({
  mkfifo: { parameters: ["buffer", "u32"], result: "i32" },
  statx: {
    parameters: ["i32", "buffer", "i32", "u32", "buffer"],
    result: "i32",
  },
  getgrgid: { parameters: ["u32"], result: "pointer" },
  realpath: { parameters: ["buffer", "buffer"], result: "pointer" },
});

const PATH_MAX = 4096;
const AT_FDCWD = -100;
const STATX_BASIC_STATS = 0x7ff;
const STATX_SIZE = 256;
const STX_GID = 24;
const STX_MODE = 28;
const S_IFMT = 0o170000;
const S_IFIFO = 0o010000;
const S_IRGRP_IWGRP = 0o060;

const TTY_CLASS = "/sys/class/tty";
const BY_ID = "/dev/serial/by-id";

/** Bluetooth links and USB gadgets: ports that may have no parent device. */
const VIRTUAL_PORT = /^(rfcomm|ttyGS)\d+$/;

/** The `type` of a slot that the 8250 driver reserves with no UART behind it. */
const PORT_UNKNOWN = "0";

/**
 * The parent of those slots. A UART that firmware or a bus announced has its
 * own, so this tells them apart where only root may read `type`.
 */
const RESERVED_SLOTS = /\/serial8250(\/|$)/;

export function findPorts(): PortInfo[] {
  const links = listFolder(BY_ID).map((name) => `${BY_ID}/${name}`);
  const byIdPaths = new Map(links.map((link) => [realPath(link), link]));
  return listFolder(TTY_CLASS).flatMap((name) => {
    const tty = `${TTY_CLASS}/${name}`;
    const device = realPath(`${tty}/device`);
    if (device === undefined && !VIRTUAL_PORT.test(name)) return [];
    const type = attribute(tty, "type");
    if (type ? type === PORT_UNKNOWN : RESERVED_SLOTS.test(device ?? "")) {
      return [];
    }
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

/** A path with its links resolved, if it exists. */
function realPath(path: string): string | undefined {
  const result = new Uint8Array(PATH_MAX);
  if (calls().realpath(c.cString(path), result) === null) {
    return orIfAbsent(undefined);
  }
  return c.fromCString(result);
}

/** The trimmed start of a small file, such as a sysfs attribute. */
function readText(path: string): string {
  const fd = open(path, "read");
  try {
    const bytes = new Uint8Array(PATH_MAX);
    const count = read(fd, bytes) ?? 0;
    return new TextDecoder().decode(bytes.subarray(0, count)).trim();
  } finally {
    close(fd);
  }
}

/** The group, other than root's, whose members may read and write a file. */
export function groupWithAccess(path: string): string | undefined {
  const { gid = 0, mode = 0 } = attempt(() => status(path)) ?? {};
  if (gid === 0 || (mode & S_IRGRP_IWGRP) !== S_IRGRP_IWGRP) return undefined;
  const group = calls().getgrgid(gid);
  const name = group && new Deno.UnsafePointerView(group).getPointer(0);
  return name ? Deno.UnsafePointerView.getCString(name) : String(gid);
}

/** Makes a FIFO, unless something is at `path` already. */
export function ensureFifo(path: string, permissions: number): void {
  if (calls().mkfifo(c.cString(path), permissions) === 0) return;
  const error = c.lastError();
  if (error.code !== "EEXIST") throw error;
}

export function isFifoPath(path: string): boolean {
  return (status(path).mode & S_IFMT) === S_IFIFO;
}

/** `struct statx`, unlike `struct stat`, is the same on every architecture. */
function status(path: string): { gid: number; mode: number } {
  const statx = new DataView(new ArrayBuffer(STATX_SIZE));
  c.check(
    calls().statx(AT_FDCWD, c.cString(path), 0, STATX_BASIC_STATS, statx),
  );
  return {
    gid: statx.getUint32(STX_GID, true),
    mode: statx.getUint16(STX_MODE, true),
  };
}

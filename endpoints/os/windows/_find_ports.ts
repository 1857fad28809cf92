/** Finds serial ports in the registry, and their USB facts with SetupAPI. */
import type { PortInfo } from "../common/serial_types.ts";
import { FUNCTIONS, HANDLES, STRUCTS, WIN } from "./_abi.ts";
import { type Library, openLibrary, wide } from "./_native.ts";

type Registry = Library<"advapi32.dll">;
type SetupApi = Library<"setupapi.dll">;
type UsbFacts = Omit<PortInfo, "path">;

/** Each serial driver lists its ports here, for as long as they exist. */
const SERIALCOMM = "HARDWARE\\DEVICEMAP\\SERIALCOMM";

/** FTDI's driver puts its ports on a bus of its own. */
const BUSES = ["USB", "FTDIBUS"];

/** In characters. A longer name or fact is left out. */
const MAX_TEXT = 1024;

export function findPorts(): PortInfo[] {
  const library = openLibrary("advapi32.dll", FUNCTIONS["advapi32.dll"]);
  try {
    const names = new Set(portNames(library.symbols));
    const usb = usbPorts(library.symbols);
    return [...names].map((path) => ({ path, ...usb.get(path) }));
  } finally {
    library.close();
  }
}

function* portNames(registry: Registry): Generator<string> {
  const opened = new BigUint64Array(1);
  const { HKEY_LOCAL_MACHINE: root } = HANDLES;
  const path = wide(SERIALCOMM);
  // The key is absent until the machine has had a port.
  if (registry.RegOpenKeyExW(root, path, 0, WIN.KEY_QUERY_VALUE, opened)) {
    return;
  }
  const key = opened[0]!;
  const type = new Uint32Array(1);
  for (let index = 0, more = true; more; index++) {
    const name = textFrom((text) => {
      const status = registry.RegEnumValueW(
        ...[key, index, new Uint16Array(MAX_TEXT)] as const,
        ...[Uint32Array.of(MAX_TEXT), 0n, type, text, sizeOf(text)] as const,
      );
      more = status === WIN.ERROR_SUCCESS || status === WIN.ERROR_MORE_DATA;
      return status === WIN.ERROR_SUCCESS && type[0] === WIN.REG_SZ;
    });
    if (name) yield name;
  }
  registry.RegCloseKey(key);
}

/** By the port's name. A failure here only leaves the list without the facts. */
function usbPorts(registry: Registry): Map<string, UsbFacts> {
  const ports = new Map<string, UsbFacts>();
  let library;
  try {
    library = openLibrary("setupapi.dll", FUNCTIONS["setupapi.dll"]);
  } catch {
    return ports;
  }
  const api = library.symbols;
  for (const bus of BUSES) {
    const flags = WIN.DIGCF_ALLCLASSES | WIN.DIGCF_PRESENT;
    const set = api.SetupDiGetClassDevsW(null, wide(bus), 0n, flags);
    if (set === HANDLES.INVALID_HANDLE_VALUE) continue;
    const device = STRUCTS.SP_DEVINFO_DATA.encode({
      cbSize: STRUCTS.SP_DEVINFO_DATA.size,
      DevInst: 0,
    });
    for (let at = 0; api.SetupDiEnumDeviceInfo(set, at, device); at++) {
      const name = portNameOf(api, registry, set, device);
      if (name) ports.set(name, factsOf(api, set, device));
    }
    api.SetupDiDestroyDeviceInfoList(set);
  }
  library.close();
  return ports;
}

function portNameOf(
  api: SetupApi,
  registry: Registry,
  set: bigint,
  device: Uint8Array<ArrayBuffer>,
): string | undefined {
  const key = api.SetupDiOpenDevRegKey(
    ...[set, device, WIN.DICS_FLAG_GLOBAL, 0] as const,
    ...[WIN.DIREG_DEV, WIN.KEY_QUERY_VALUE] as const,
  );
  if (key === HANDLES.INVALID_HANDLE_VALUE) return undefined;
  const name = textFrom((text) =>
    registry.RegGetValueW(
      ...[key, null, wide("PortName"), WIN.RRF_RT_REG_SZ] as const,
      ...[null, text, sizeOf(text)] as const,
    ) === WIN.ERROR_SUCCESS
  );
  registry.RegCloseKey(key);
  return name;
}

function factsOf(
  api: SetupApi,
  set: bigint,
  device: Uint8Array<ArrayBuffer>,
): UsbFacts {
  const property = (code: number): string | undefined =>
    textFrom((text) =>
      api.SetupDiGetDeviceRegistryPropertyW(
        ...[set, device, code, null, text, text.byteLength, null] as const,
      ) !== 0
    );
  const idOf = (node: number): string =>
    textFrom((text) =>
      api.CM_Get_Device_IDW(node, text, text.length, 0) === WIN.CR_SUCCESS
    ) ?? "";
  const { DevInst: node } = STRUCTS.SP_DEVINFO_DATA.decode(device);
  const parent = new Uint32Array(1);
  const hasParent = api.CM_Get_Parent(parent, node, 0) === WIN.CR_SUCCESS;
  const facts = {
    ...parseInstanceId(idOf(node), hasParent ? idOf(parent[0]!) : ""),
    manufacturer: property(WIN.SPDRP_MFG),
    product: property(WIN.SPDRP_DEVICEDESC),
    location: property(WIN.SPDRP_LOCATION_INFORMATION),
  };
  return Object.fromEntries(
    Object.entries(facts).filter(([, fact]) => fact !== undefined),
  );
}

/**
 * Reads `USB\VID_2341&PID_0043\serial` or `FTDIBUS\VID_0403+PID_6001+serialA\0000`,
 * where A is the channel. For a device without a serial number Windows makes one
 * up, with an "&" in it. That of a composite device (`&MI_00`) is its parent's.
 */
export function parseInstanceId(id: string, parentId: string): UsbFacts {
  const [, vendor, product] = /VID_(\w{4}).PID_(\w{4})/i.exec(id) ?? [];
  if (!vendor || !product) return {};
  const [, serial, ftdiSerial] =
    /^USB\\.+\\([^&]+)$|^FTDIBUS\\.+\+([^&]+)[A-Z]\\/i
      .exec(/&MI_/i.test(id) ? parentId : id) ?? [];
  return {
    usbVendorId: parseInt(vendor, 16),
    usbProductId: parseInt(product, 16),
    serialNumber: serial ?? ftdiSerial,
  };
}

/** Gives the text that `fill` writes, if it succeeds and there is any. */
function textFrom(
  fill: (text: Uint16Array<ArrayBuffer>) => boolean,
): string | undefined {
  const text = new Uint16Array(MAX_TEXT);
  if (!fill(text)) return undefined;
  return String.fromCharCode(...text).split("\0")[0] || undefined;
}

function sizeOf(text: Uint16Array): Uint32Array<ArrayBuffer> {
  return Uint32Array.of(text.byteLength);
}

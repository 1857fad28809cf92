import { assertEquals } from "@std/assert";
import { listPorts } from "@patchbay/core/endpoints";
import { parseInstanceId } from "../../endpoints/os/windows/_find_ports.ts";
import { Program, runScript, tempDir } from "../_support.ts";
import { test } from "./_support.ts";

const SERIALCOMM = "HARDWARE\\DEVICEMAP\\SERIALCOMM";
const ENUM = "System\\CurrentControlSet\\Enum";
const PORTS_CLASS = "{4d36e978-e325-11ce-bfc1-08002be10318}";

type Keys = Record<string, Record<string, string>>;

/** What a driver leaves in the registry for a device with a port. */
function device(id: string, port: string, facts = {}): Keys {
  return {
    [`${ENUM}\\${id}`]: { ClassGUID: PORTS_CLASS, ...facts },
    [`${ENUM}\\${id}\\Device Parameters`]: { PortName: port },
  };
}

const NAMES = ["COM3", "COM4", "COM5", "COM12", "COM100"];

const MACHINE: Keys = {
  [SERIALCOMM]: Object.fromEntries(
    NAMES.toReversed().map((name, index) => [`\\Device\\Port${index}`, name]),
  ),
  ...device("USB\\VID_2341&PID_0043\\75630313536351A0", "COM4", {
    Mfg: "Arduino LLC",
    DeviceDesc: "Périphérique série",
    LocationInformation: "Port_#0002.Hub_#0001",
  }),
  ...device("USB\\VID_1A86&PID_7523\\5&2B1F4C&0&2", "COM5"),
  ...device("FTDIBUS\\VID_0403+PID_6001+A50285BIA\\0000", "COM12"),
  ...device("USB\\VID_10C4&PID_EA60\\0001", "COM77"),
};

async function regedit(lines: string[]) {
  using dir = tempDir();
  const text = ["\ufeffWindows Registry Editor Version 5.00", ...lines, ""];
  const units = Uint16Array.from(text.join("\r\n"), (c) => c.charCodeAt(0));
  Deno.writeFileSync(`${dir.path}/keys.reg`, new Uint8Array(units.buffer));
  const args = ["import", `${dir.path}\\keys.reg`];
  assertEquals((await new Program("reg.exe", args).done).code, 0);
}

async function register(keys: Keys): Promise<AsyncDisposable> {
  const write = (show: (value: string) => string) =>
    regedit(
      Object.entries(keys).flatMap(([key, values]) => [
        `[HKEY_LOCAL_MACHINE\\${key}]`,
        ...Object.entries(values)
          .map(([name, value]) => `${JSON.stringify(name)}=${show(value)}`),
      ]),
    );
  await write(JSON.stringify);
  return { [Symbol.asyncDispose]: () => write(() => "-") };
}

test("listPorts() gives the COM ports that are present, with their USB facts", async () => {
  {
    await using _ = await register(MACHINE);
    assertEquals(await listPorts(), [
      { path: "COM3" },
      {
        path: "COM4",
        usbVendorId: 0x2341,
        usbProductId: 0x43,
        serialNumber: "75630313536351A0",
        manufacturer: "Arduino LLC",
        product: "Périphérique série",
        location: "Port_#0002.Hub_#0001",
      },
      { path: "COM5", usbVendorId: 0x1a86, usbProductId: 0x7523 },
      {
        path: "COM12",
        usbVendorId: 0x403,
        usbProductId: 0x6001,
        serialNumber: "A50285BI",
      },
      { path: "COM100" },
    ]);
  }
  assertEquals(await listPorts(), []);
});

test("listPorts() gives the plain list when SetupAPI fails", async () => {
  await using _ = await register(MACHINE);
  const { stdout, stderr } = await runScript(
    `import { listPorts } from "@patchbay/core/endpoints";
    const { dlopen } = Deno;
    Deno.dlopen = (name, symbols) => dlopen(name.replace("setupapi", "absent"), symbols);
    console.log(JSON.stringify(await listPorts()));`,
    "--allow-ffi",
  );
  assertEquals(stderr, "");
  assertEquals(JSON.parse(stdout), NAMES.map((path) => ({ path })));
});

Deno.test("a composite USB device's serial number is its parent's, on Windows", () => {
  const id = "USB\\VID_2E8A&PID_0005&MI_00\\6&1A2B3C&0&0000";
  const serialWith = (parent: string) =>
    parseInstanceId(id, `USB\\VID_2E8A&PID_0005\\${parent}`).serialNumber;
  assertEquals(serialWith("E6614103E7"), "E6614103E7");
  assertEquals(serialWith("5&2B1F4C&0&2"), undefined);
  const ftdi = "FTDIBUS\\VID_0403+PID_6010+5&2B1F4C&0&2&1\\0000";
  assertEquals(parseInstanceId(ftdi, "").serialNumber, undefined);
  assertEquals(parseInstanceId("USB\\ROOT_HUB30\\4&1&0", ""), {});
});

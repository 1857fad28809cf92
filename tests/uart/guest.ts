/** The tests that run inside the guest, on the devices of hardware.ts. */
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { listPorts } from "@patchbay/core/endpoints";
import { exists, Program, until } from "../_support.ts";
import {
  ALL_BYTES,
  assertFails,
  noise,
  readBytes,
  stty,
  test,
} from "../endpoints/serial/_support.ts";
import {
  assertPeerAnswers,
  FTDI,
  libc,
  monitor,
  open,
  registers,
  setModemBits,
  stall,
  UART,
} from "./guest_support.ts";
import { FTDI_DEVICE } from "./hardware.ts";

const LCR_BREAK = 0x40;
const [MCR_DTR, MCR_RTS] = [1, 2];
const [TIOCM_OUT1, TIOCM_LOOP] = [0x2000, 0x8000];

const outputLines = () => registers().modem & (MCR_DTR | MCR_RTS);

await until(() => exists(FTDI));

for (const [name, path] of [["16550", UART], ["FTDI", FTDI]] as const) {
  test(`${name}: data passes both ways`, async () => {
    await using port = await open(path);
    await assertPeerAnswers(port, ALL_BYTES);
    for (let seed = 0; seed < 8; seed++) {
      await assertPeerAnswers(port, noise(2000, seed));
    }
  });

  test(`${name}: 7E1 is read back, and the earlier settings return`, async () => {
    await stty(path, "4800", "cstopb");
    const before = await stty(path, "-g");
    await using port = await open(path, { dataBits: 7, parity: "even" });
    assertStringIncludes(
      await stty(path, "-a"),
      "\nparenb -parodd -cmspar cs7",
    );
    await port.close();
    assertEquals(await stty(path, "-g"), before);
  });
}

test("16550: a received break is counted, and reads as a zero", async () => {
  await using port = await open(UART);
  const before = await port.getErrorCounts();
  await monitor("chardev-send-break uart");
  await until(async () => (await port.getErrorCounts()).break > before.break);
  assertEquals(await port.getErrorCounts(), {
    ...before,
    break: before.break + 1,
  });
  assertEquals(await readBytes(port, 1), Uint8Array.of(0));
});

test("16550: every character format reaches the line control register", async () => {
  await using port = await open(UART);
  const parityBits = {
    none: 0,
    odd: 0x08,
    even: 0x18,
    mark: 0x28,
    space: 0x38,
  };
  for (const [parity, bits] of Object.entries(parityBits)) {
    for (const dataBits of [5, 6, 7, 8] as const) {
      for (const stopBits of [1, 2] as const) {
        await port.configure({ dataBits, stopBits, parity: parity as "none" });
        const actual = registers().line & (parity === "none" ? 0x0f : 0x3f);
        assertEquals(actual, dataBits - 5 | stopBits - 1 << 2 | bits);
      }
    }
  }
});

test("16550: a refused setting is named, and changes nothing", async () => {
  await assertFails(
    () => open(UART, { baudRate: 250000 }),
    "EINVAL",
    "baudRate",
  );
  await using port = await open(UART, { baudRate: 14400 });
  const before = await stty(UART, "-g");
  const configure = (changes: object) => () =>
    port.configure({ parity: "odd", ...changes });
  await assertFails(
    configure({ baudRate: 250000 }),
    "EINVAL",
    "baudRate 250000",
  );
  await assertFails(configure({ rs485: true }), "EINVAL", "rs485");
  assertEquals(await stty(UART, "-g"), before);
  assertEquals([port.settings.baudRate, port.settings.parity], [14400, "none"]);
  await assertPeerAnswers(port, ALL_BYTES);
});

test("16550: setSignals() moves only the lines given, and getSignals() sees them", async () => {
  await using port = await open(UART);
  const high = async () =>
    Object.entries(await port.getSignals()).filter(([, level]) => level)
      .map(([line]) => line).join(" ");
  setModemBits(TIOCM_LOOP, true);
  assertEquals(await high(), "clearToSend dataSetReady dataCarrierDetect");
  await port.setSignals({ requestToSend: false });
  assertEquals(await high(), "dataSetReady dataCarrierDetect");
  await port.setSignals({ dataTerminalReady: false });
  assertEquals(await high(), "dataCarrierDetect");
  await port.setSignals({ requestToSend: true, dataTerminalReady: false });
  setModemBits(TIOCM_OUT1, true);
  assertEquals(await high(), "clearToSend dataCarrierDetect ringIndicator");
  setModemBits(TIOCM_LOOP | TIOCM_OUT1, false);
});

test("16550: hardware flow control holds output while CTS is low", async () => {
  await using port = await open(UART, { requestToSend: false });
  setModemBits(TIOCM_LOOP, true);
  await port.configure({ flowControl: "hardware" });
  await port.write("held");
  const signal = AbortSignal.timeout(200);
  await assertRejects(() => port.drain({ signal }), DOMException);
  assertEquals((await port.getQueueSizes()).output, 4);
  await port.configure({ flowControl: "none" });
  await port.drain();
  assertEquals(await readBytes(port, 4), new TextEncoder().encode("held"));
  setModemBits(TIOCM_LOOP, false);
});

test("16550: DTR and RTS follow the options on opening and closing", async () => {
  for (const hangUpOnClose of [true, false, true]) {
    const port = await open(UART, { requestToSend: false, hangUpOnClose });
    assertEquals(outputLines(), MCR_DTR);
    await port.close();
    assertEquals(outputLines(), hangUpOnClose ? 0 : MCR_DTR);
  }
});

test("16550: the initial levels hold on a port that was left at 0 baud", async () => {
  await new Program("stty", ["-F", UART, "0"]).done;
  await using port = await open(UART, { dataTerminalReady: false });
  assertEquals(outputLines(), MCR_RTS);
  await port.close();
  await stty(UART, "9600");
});

test("16550: a break holds the line, and ends on time, abort or close", async () => {
  await using port = await open(UART);
  const inBreak = () => (registers().line & LCR_BREAK) !== 0;
  const stop = new AbortController();
  const sending = port.sendBreak({ duration: 1e6, signal: stop.signal });
  await until(inBreak);
  stop.abort();
  await assertRejects(() => sending, DOMException);
  await until(() => !inBreak());
  await port.sendBreak({ duration: 10 });
  assert(!inBreak());
  await port.setSignals({ break: true });
  assert(inBreak());
  await port.close();
  assert(!inBreak());
});

test("16550: a stalled drain() can be aborted, and discard() frees it", async () => {
  await using port = await open(UART);
  await stall(port);
  await port.write("held back");
  assertEquals(await port.getQueueSizes(), { input: 0, output: 9 });
  const signal = AbortSignal.timeout(200);
  await assertRejects(() => port.drain({ signal }), DOMException);
  await port.discard({ output: true });
  await port.drain();
  assertEquals((await port.getQueueSizes()).output, 0);
});

test("16550: close() times out on output that is stuck in the driver", async () => {
  const port = await open(UART);
  await stall(port);
  await port.write("stuck");
  await assertFails(() => port.close({ timeout: 200 }), "ETIMEDOUT");
  await using next = await open(UART);
  await assertPeerAnswers(next, ALL_BYTES);
});

test("16550: an empty slot and a missing group are explained", async () => {
  await assertFails(() => open("/dev/ttyS3"), "EIO", "no device");
  const [DIALOUT, NOBODY] = [20, 65534];
  Deno.chownSync(UART, 0, DIALOUT);
  Deno.chmodSync(UART, 0o660);
  libc.seteuid(NOBODY);
  await assertFails(() => open(UART), "EACCES", 'the "dialout" group')
    .finally(() => libc.seteuid(0));
});

test("FTDI: 250000 baud is read back, and 6 data bits are refused", async () => {
  await using port = await open(FTDI, { baudRate: 250000 });
  assertEquals(port.settings.baudRate, 250000);
  await port.configure({ baudRate: 1_234_567 });
  assertEquals(port.settings.baudRate, 1_234_567);
  await assertFails(
    () => port.configure({ dataBits: 6 }),
    "EINVAL",
    "dataBits",
  );
  await assertPeerAnswers(port, ALL_BYTES);
});

test("FTDI: modem lines, a break and drain() work", async () => {
  await using port = await open(FTDI, { dataTerminalReady: false });
  await port.setSignals({ dataTerminalReady: true, requestToSend: false });
  assertEquals(await port.getSignals(), {
    clearToSend: true,
    dataSetReady: true,
    dataCarrierDetect: true,
    ringIndicator: false,
  });
  await port.sendBreak({ duration: 10 });
  await port.write(ALL_BYTES);
  await port.drain();
  assertEquals((await port.getQueueSizes()).output, 0);
  assertEquals(await readBytes(port, 256), ALL_BYTES.toReversed());
});

test("FTDI: lowLatency shortens the latency timer until the port closes", async () => {
  const timer = "/sys/class/tty/ttyUSB0/device/latency_timer";
  Deno.writeTextFileSync(timer, "16");
  await using port = await open(FTDI, { lowLatency: true });
  assertEquals(Deno.readTextFileSync(timer), "1\n");
  await port.close();
  assertEquals(Deno.readTextFileSync(timer), "16\n");
});

test("listPorts() gives the USB facts, and leaves the empty slot out", async () => {
  // The guest has no udev, whose job this link is.
  const byIdPath = "/dev/serial/by-id/usb-QEMU_PB0001-if00-port0";
  Deno.mkdirSync("/dev/serial/by-id", { recursive: true });
  Deno.symlinkSync("../../ttyUSB0", byIdPath);
  assertEquals(await listPorts(), [
    { path: "/dev/ttyS0" },
    { path: "/dev/ttyS1" },
    { path: "/dev/ttyS2" },
    {
      path: FTDI,
      byIdPath,
      usbVendorId: 0x0403,
      usbProductId: 0x6001,
      serialNumber: "PB0001",
      manufacturer: "QEMU",
      product: "QEMU USB SERIAL",
      location: "1-1:1.0",
    },
  ]);
});

test("FTDI: an idle port notices an unplug, and closes once", async () => {
  await using port = await open(FTDI);
  const reasons: unknown[] = [];
  port.onClosed.connect((reason) => void reasons.push(reason?.message));
  await monitor("device_del adapter");
  await until(() => port.state === "closed");
  await port.close();
  assertEquals(reasons, [
    `Cannot read from "${FTDI}": the device was disconnected`,
  ]);
  assertEquals((await listPorts()).length, 3);
  await monitor(`device_add ${FTDI_DEVICE}`);
  await until(() => exists(FTDI));
});

test("FTDI: a replugged port comes back with its settings and slots", async () => {
  await using port = await open(FTDI, { reconnect: { maxDelay: 200 } });
  await port.configure({ baudRate: 19200, dataBits: 7, parity: "odd" });
  const heard: number[] = [];
  port.onData.connect((data) => void heard.push(...data.bytes));
  const reading = port.read();
  const lost = port.onClosed.wait();
  await monitor("device_del adapter");
  assertStringIncludes(String(await lost), "disconnected");
  await monitor(`device_add ${FTDI_DEVICE}`);
  await port.write(Uint8Array.of(0x80));
  assertEquals([(await reading)?.bytes, heard], [Uint8Array.of(0x7f), [0x7f]]);
  const settings = await stty(FTDI, "-a");
  assertStringIncludes(settings, "speed 19200 baud");
  assertStringIncludes(settings, "\nparenb parodd -cmspar cs7");
});

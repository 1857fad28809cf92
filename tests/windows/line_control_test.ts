import { assert, assertEquals, assertGreater } from "@std/assert";
import type { TtySettings } from "@patchbay/core/endpoints";
import { STRUCTS, WIN } from "../../endpoints/os/windows/_abi.ts";
import { withLine } from "../../endpoints/os/windows/_settings.ts";
import { until } from "../_support.ts";
import {
  assertFails,
  isPending,
  readText,
  record,
  turns,
} from "../endpoints/_support.ts";
import { LINE, type VirtualUart } from "../endpoints/_virtual_port.ts";
import { attach, connect, test } from "./_support.ts";

/** Wine keeps a port's settings in Linux's termios, whose terms these are. */
const SPEED = { 1200: 9, 9600: 13, 19200: 14, 115200: 4098, 921600: 4103 };
const CFLAG = {
  cstopb: 0x40,
  parenb: 0x100,
  parodd: 0x200,
  cmspar: 1 << 30,
  crtscts: 1 << 31,
};
const IFLAG = { ixon: 0x400, ixoff: 0x1000 };

function formatOf(uart: VirtualUart): string {
  const named = (word: number, flags: object) =>
    Object.entries(flags).filter(([, bit]) => word & bit).map(([name]) => name);
  return [
    `cs${5 + (uart.get("cflag") >> 4 & 3)}`,
    ...named(uart.get("cflag"), CFLAG),
    ...named(uart.get("iflag"), IFLAG),
  ].join(" ");
}

test("a COM port's settings reach the driver, at open and by configure()", async () => {
  const cases: [Partial<TtySettings>, string][] = [
    [{}, "cs8"],
    [{ dataBits: 7, parity: "even" }, "cs7 parenb"],
    [{ dataBits: 6, parity: "odd", stopBits: 2 }, "cs6 cstopb parenb parodd"],
    [{ dataBits: 5, stopBits: 2 }, "cs5 cstopb"],
    [{ parity: "mark" }, "cs8 parenb parodd cmspar"],
    [{ parity: "space" }, "cs8 parenb cmspar"],
    [{ flowControl: "hardware" }, "cs8 crtscts"],
    [{ flowControl: "software" }, "cs8 ixon ixoff"],
  ];
  await using changed = await connect();
  const plain = changed.port.settings;
  for (const [settings, format] of cases) {
    await using opened = await connect({ ...settings, baudRate: 921600 });
    await changed.port.configure({ ...plain, ...settings, baudRate: 921600 });
    for (const { uart, port } of [opened, changed]) {
      assertEquals([uart.get("speed"), formatOf(uart)], [
        SPEED[921600],
        format,
      ]);
      assertEquals(port.settings, { ...plain, ...settings, baudRate: 921600 });
    }
  }
});

test("a setting that a COM driver drops or refuses is named, and changes nothing", async () => {
  await using t = await connect({ baudRate: 9600 });
  // Wine has no such rate, and does not say so.
  await assertFails(
    t.port.configure({ baudRate: 250000, stopBits: 2 }),
    "EINVAL",
    "the driver refused baudRate 250000 (it gave 38400)",
  );
  t.uart.set("badSpeed", SPEED[19200]);
  const { message } = await assertFails(
    t.port.configure({ baudRate: 19200, parity: "even" }),
    "EINVAL",
  );
  assert(message.endsWith("the driver refused baudRate 19200"), message);
  assertEquals([t.uart.get("speed"), formatOf(t.uart)], [SPEED[9600], "cs8"]);
  assertEquals(t.port.settings.baudRate, 9600);

  await using other = await attach({ baudRate: 250000 });
  await assertFails(other.port.open(), "EINVAL", "baudRate 250000");
  await other.port.configure({ baudRate: 38000 });
  await other.port.open();
  assertEquals(other.port.settings.baudRate, 38400);
});

Deno.test("a COM port keeps none of the last program's flags", () => {
  const line = {
    baudRate: 9600,
    dataBits: 5,
    parity: "none",
    stopBits: 2,
    flowControl: "none",
  } as const;
  const found = STRUCTS.DCB.decode(new Uint8Array(STRUCTS.DCB.size).fill(255));
  const low = { dataTerminalReady: false, requestToSend: false };
  const dcb = withLine(found, line, low);
  const set = Object.entries(dcb).filter(([name, on]) => name[0] === "f" && on);
  assertEquals(set.map(([name]) => name), ["fBinary", "fTXContinueOnXoff"]);
  // Windows refuses five data bits with two stop bits.
  assertEquals(dcb.StopBits, WIN.ONE5STOPBITS);
});

test("a COM port drives DTR and RTS, and configure() leaves them", async () => {
  await using t = await connect();
  assertEquals(t.uart.get("outputs"), LINE.DTR | LINE.RTS);
  await t.port.setSignals({ dataTerminalReady: false });
  assertEquals(t.uart.get("outputs"), LINE.RTS);
  await t.port.setSignals({ dataTerminalReady: true, requestToSend: false });
  t.uart.set("raised", 0);
  await t.port.configure({ baudRate: 9600 });
  assertEquals([t.uart.get("outputs"), t.uart.get("raised")], [
    LINE.DTR,
    LINE.DTR,
  ]);
  await t.port.configure({ flowControl: "hardware" });
  await assertFails(
    t.port.setSignals({ requestToSend: false }),
    "ENOTSUP",
    "RTS",
  );
});

test("a COM port opened with a line low never raises it", async () => {
  await using t = await connect({ dataTerminalReady: false });
  await t.port.close();
  assertEquals(t.uart.get("raised"), LINE.RTS);
});

test("a COM port reads CTS, DSR, DCD and RI", async () => {
  await using t = await connect();
  const lines = {
    clearToSend: LINE.CTS,
    dataSetReady: LINE.DSR,
    dataCarrierDetect: LINE.DCD,
    ringIndicator: LINE.RI,
  };
  for (const [name, bit] of Object.entries(lines)) {
    t.uart.set("inputs", bit);
    const high = Object.entries(await t.port.getSignals())
      .filter(([, level]) => level);
    assertEquals(high, [[name, true]]);
  }
});

test("onSignalsChanged reports a COM port's lines", async () => {
  await using t = await connect();
  const changes = record(t.port.onSignalsChanged);
  await turns();
  for (const [count, inputs] of [LINE.DCD, LINE.DCD | LINE.CTS, 0].entries()) {
    t.uart.set("inputs", inputs);
    await until(() => changes.length > count);
  }
  assertEquals(
    changes.map(([lines]) => [lines.dataCarrierDetect, lines.clearToSend]),
    [[true, false], [true, true], [false, false]],
  );
});

test("a break on a COM port comes between the writes around it", async () => {
  await using t = await connect();
  const abort = new AbortController();
  t.port.write("a");
  const held = t.port.sendBreak({ duration: 60_000, signal: abort.signal });
  const after = t.port.write("b");
  await until(() => t.uart.get("break") === 1);
  assertEquals(await readText(t.master, 1), "a");
  assert(await isPending(after));
  abort.abort();
  await held.catch(() => {});
  assertEquals([await readText(t.master, 1), t.uart.get("break")], ["b", 0]);
});

test("drain() on a COM port waits for the driver's queue, and for the wire", async () => {
  await using t = await connect({ baudRate: 1200 });
  t.uart.set("unsent", 3);
  const drained = t.port.drain();
  assert(await isPending(drained));
  assertEquals(await t.port.getQueueSizes(), { input: 0, output: 3 });
  t.uart.set("unsent", 0);
  await drained;

  const start = performance.now();
  await t.port.write(new Uint8Array(24));
  await t.port.drain();
  assertGreater(performance.now() - start, 24 * 10 / 1.2);
});

test("close() sees the progress of a slow COM port, and an unplug meanwhile", async () => {
  await using t = await connect({ baudRate: 300 });
  await t.port.write(new Uint8Array(45));
  await t.port.close({ timeout: 1000 });

  await t.port.open();
  await t.port.write(new Uint8Array(300));
  const failed = assertFails(t.port.close(), "EIO", "was disconnected");
  await t.uart.unplug();
  await failed;
});

test("closing a COM port drops its output, break and lines, and restores it", async () => {
  await using t = await connect({ baudRate: 9600, parity: "even" });
  await t.port.setSignals({ break: true });
  t.uart.set("unsent", 3);
  await t.port.close({ force: true });
  const { get } = t.uart;
  assertEquals([get("unsent"), get("break"), get("outputs")], [0, 0, 0]);
  assertEquals([get("speedAtHangUp"), formatOf(t.uart)], [SPEED[9600], "cs8"]);
  assert(get("speed") !== SPEED[9600]);
});

test("a COM port closed at 1200 baud stays there, for a board's bootloader", async () => {
  await using t = await connect({ baudRate: 1200 });
  await t.port.close();
  const { get } = t.uart;
  assertEquals([get("outputs"), get("speed")], [0, SPEED[1200]]);
});

import { assertEquals, assertMatch } from "@std/assert";
import { type Endpoint, openPty } from "@patchbay/core";
import { example, WINDOWS, WINE } from "../_support.ts";
import {
  NO_VIRTUAL_PORTS,
  plugIn,
  virtualPort,
} from "../endpoints/_virtual_port.ts";
import { reportOf } from "../endpoints/_selftest.ts";

const selftest = (...args: string[]) => example("serial_selftest.ts", ...args);

/** Plays the wire from TX to RX. */
async function join(master: Endpoint, spoil = (bytes: Uint8Array) => bytes) {
  master.onData.connect(({ bytes }) => {
    master.write(spoil(bytes)).catch(() => {});
  });
  master.onError.connect(() => {});
  await master.start();
}

Deno.test("serial_selftest.ts passes a looped pty, less what a pty lacks", {
  ignore: WINDOWS,
}, async () => {
  await using pty = openPty();
  await join(pty.master);
  const { summary, text } = await reportOf(selftest(pty.path));
  assertEquals(summary, {
    code: 0,
    passes: 16,
    others: { "RTS to CTS": "n/a", "DTR to DSR": "n/a", "error counts": "n/a" },
  }, text);
});

Deno.test("serial_selftest.ts passes a looped COM port, and its replug", {
  ignore: !WINE,
}, async () => {
  await using uart = await plugIn();
  uart.set("looped", 1);
  await join(uart.master);
  await using program = selftest(uart.path, "--unplug");
  await program.printed(/Unplug the adapter/);
  await uart.unplug();
  await program.printed(/Now plug it/);
  await using again = await plugIn(uart.path);
  await join(again.master);
  const { summary, text } = await reportOf(program);
  assertEquals(summary, {
    code: 0,
    passes: 18,
    others: { "250000 baud": "n/a", "error counts": "n/a" },
  }, text);
});

Deno.test("serial_selftest.ts fails a wire that is cut or spoils bytes", {
  ignore: NO_VIRTUAL_PORTS,
}, async () => {
  const faults = [
    [() => new Uint8Array(), /0 of 256 bytes came back \(is TX joined to RX/],
    [(bytes: Uint8Array) => bytes.map((byte) => byte & 127), /39, not 167/],
  ] as const;
  await using stack = new AsyncDisposableStack();
  const reports = [];
  for (const [spoil, message] of faults) {
    const { master, path } = stack.use(await virtualPort());
    await join(master, spoil);
    reports.push([reportOf(selftest(path)), message] as const);
  }
  for (const [report, message] of reports) {
    const { summary, text } = await report;
    const others = { "all 256 values": "FAIL" };
    assertEquals(summary, { code: 1, passes: 1, others }, text);
    assertMatch(text, message);
  }
});

Deno.test("serial_selftest.ts reports an absent port, and explains itself", async () => {
  const [absent, bare] = [reportOf(selftest("/no/port")), selftest().done];
  assertEquals((await absent).summary.others, { open: "FAIL" });
  assertMatch((await absent).text, /ENOENT/);
  assertEquals((await bare).code, 2);
  assertMatch((await bare).stderr, /^Usage:/);
});

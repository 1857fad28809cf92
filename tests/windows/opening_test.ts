import {
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import {
  EndpointError,
  endpointFromUrl,
  MessageQueueEndpoint,
  openPipe,
  openPty,
  PipeEndpoint,
  TtyEndpoint,
} from "@patchbay/core/endpoints";
import { runScript, until } from "../_support.ts";
import { assertFails, readText, record } from "../endpoints/_support.ts";
import { LINE, plugIn } from "../endpoints/_virtual_port.ts";
import { attach, connect, test } from "./_support.ts";

const ENDPOINTS = import.meta.resolve("@patchbay/core/endpoints");
const open = (path: string) => new TtyEndpoint({ path, baudRate: 9600 }).open();

test("a COM port opens by each of its names", async () => {
  for (const name of ["COM9", "COM12", "COM256"]) {
    await using uart = await plugIn(name);
    const paths = [name, name.toLowerCase(), `\\\\.\\${name}`, `${name}:`];
    const ports = [...paths, `//./${name}`].flatMap((path) => [
      new TtyEndpoint({ path, baudRate: 9600 }),
      endpointFromUrl(`tty:///${encodeURIComponent(path)}?baudRate=9600`),
    ]);
    ports.push(endpointFromUrl(`tty:///\\\\.\\${name}?baudRate=9600`));
    for (const port of ports) {
      await port.write("x");
      assertEquals(await readText(uart.master, 1), "x");
      await port.close();
    }
  }
  assertEquals(String(endpointFromUrl("tty:///COM12?baudRate=9600")), "COM12");
});

test("what is no COM port fails with a reason", async () => {
  await assertFails(open("COM255"), "ENOENT", '"COM255": no such port');
  for (
    const path of ["/dev/ttyUSB0", "C:\\windows\\win.ini", "x".repeat(1e5)]
  ) {
    await assertFails(open(path), "ENOENT", 'a name like "COM3"');
  }
  await assertFails(open("NUL"), "ENOTTY", "not a serial port");
});

test("a COM port is busy until it is closed, whatever lock says", async () => {
  await using t = await connect({ lock: false });
  await using other = new TtyEndpoint({
    path: t.path,
    baudRate: 9600,
    lock: false,
  });
  await assertFails(other.open(), "EBUSY", "close the program");
  await t.port.close();
  await other.open();
});

test("what Windows lacks is ENOTSUP, by name", async () => {
  await using t = await connect();
  for (
    const option of [{ rs485: true }, { lowLatency: true }, {
      hangUpOnClose: false,
    }]
  ) {
    const [name] = Object.keys(option);
    await using other = await attach(option);
    await assertFails(other.port.open(), "ENOTSUP", name);
    await assertFails(t.port.configure(option), "ENOTSUP", name);
  }
  await t.port.configure({ rs485: false, lowLatency: false });
  await assertFails(t.port.getErrorCounts(), "ENOTSUP", "error counts");
  const queue = new MessageQueueEndpoint({ name: "/queue" });
  await assertFails(queue.open(), "ENOTSUP", "message queue");
  const fifo = new PipeEndpoint({ path: "fifo", mode: "read" });
  await assertFails(fifo.open(), "ENOTSUP");
  for (const url of ["unix:///socket", "unix-listen:///socket"]) {
    await assertFails(endpointFromUrl(url).open(), "ENOTSUP", "unix");
  }
  for (const make of [openPty, openPipe]) {
    assertEquals(assertThrows(() => make(), EndpointError).code, "ENOTSUP");
  }
});

test("an unplug closes a COM port once: reading, writing or idle", async () => {
  const uses = [
    (port: TtyEndpoint) => port.read(),
    (port: TtyEndpoint) => port.write(new Uint8Array(8 << 20)),
    (port: TtyEndpoint) =>
      port.onClosed.wait().then(([e]) => Promise.reject(e)),
  ];
  for (const use of uses) {
    await using t = await connect();
    const closed = record(t.port.onClosed);
    const failed = assertFails(use(t.port), "EIO", "was disconnected");
    await t.uart.unplug();
    await until(() => closed.length > 0);
    await failed;
    assertEquals([t.port.state, closed.length], ["closed", 1]);
    await assertFails(t.port.open(), "ENOENT");
  }
});

test("line control after an unplug says so", async () => {
  const calls = [
    (port: TtyEndpoint) => port.getSignals(),
    (port: TtyEndpoint) => port.setSignals({ dataTerminalReady: false }),
    (port: TtyEndpoint) => port.drain(),
    (port: TtyEndpoint) => port.configure({ baudRate: 9600 }),
  ];
  for (const call of calls) {
    await using t = await connect();
    await t.uart.unplug();
    await assertFails(call(t.port), "EIO", "was disconnected");
  }
});

test("a COM port comes back after a replug, with its settings and its read", async () => {
  await using t = await connect({
    reconnect: { minDelay: 1, maxDelay: 20 },
    dataTerminalReady: false,
  });
  await t.port.configure({ parity: "odd" });
  let uart = t.uart;
  for (const text of "abc") {
    const [read, back] = [t.port.read(), t.port.onOpened.wait()];
    await uart.unplug();
    uart = await plugIn(t.path);
    await back;
    await uart.master.write(text);
    assertEquals((await read)?.text(), text);
    assertEquals([uart.get("raised"), t.port.settings.parity], [
      LINE.RTS,
      "odd",
    ]);
  }
  await t.port.close();
  await uart.unplug();
});

test("only a wanted read keeps a process with a COM port alive", async () => {
  await using uart = await plugIn();
  const child = runScript(
    `import { TtyEndpoint } from "${ENDPOINTS}";
    const port = new TtyEndpoint({ path: "${uart.path}", baudRate: 9600 });
    await port.write("?");
    console.log((await port.read()).text());
    await port.start();
    await new Promise((resolve) => setTimeout(resolve, 20));
    port.stop();`,
    "--allow-ffi",
  );
  await uart.master.read();
  await uart.master.write("!");
  assertEquals(await child, { code: 0, stdout: "!\n", stderr: "" });
});

test("a COM port needs --allow-ffi, with no list", async () => {
  for (const flags of [[], ["--allow-ffi=kernel32.dll"]]) {
    const { stdout } = await runScript(
      `import { listPorts, TtyEndpoint } from "${ENDPOINTS}";
      const port = new TtyEndpoint({ path: "COM1", baudRate: 9600 });
      for (const call of [() => port.open(), listPorts]) {
        await call().catch((error) => console.log(error.code, error.message));
      }`,
      ...flags,
    );
    assertEquals(stdout.match(/^EPERM .*--allow-ffi/gm)?.length, 2, stdout);
  }
});

test("a worker that fails or is terminated lets its COM port go", async () => {
  for (const fails of [true, false]) {
    await using t = await attach();
    const source = `import { TtyEndpoint } from "${ENDPOINTS}";
      const port = new TtyEndpoint({ path: "${t.path}", baudRate: 9600 });
      await port.start();
      onmessage = () => { throw new Error("planned"); };
      postMessage("open");`;
    const url = `data:text/javascript,${encodeURIComponent(source)}`;
    const worker = new Worker(url, { type: "module" });
    await new Promise((resolve) => worker.onmessage = resolve);
    assertStringIncludes(`${await assertRejects(() => t.port.open())}`, "busy");
    if (fails) {
      await new Promise((resolve) => {
        worker.onerror = (event) => resolve(event.preventDefault());
        worker.postMessage("fail");
      });
    } else worker.terminate();
    await t.port.open();
    await t.master.write("mine");
    assertEquals(await readText(t.port, 4), "mine");
    worker.terminate();
  }
});

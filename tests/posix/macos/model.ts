/**
 * Runs the code that only macOS takes, against libsystem.c. That finds mistakes
 * in using the table. It cannot show that macOS behaves as the model does.
 */
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import {
  listPorts,
  MessageQueueEndpoint,
  openPipe,
  openPty,
  PipeEndpoint,
  TtyEndpoint,
  type TtyEndpointOptions,
} from "@patchbay/core/endpoints";
import { tempDir, until } from "../../_support.ts";
import {
  assertFails,
  assertSameBytes,
  noise,
  readBytes,
  readText,
} from "../../endpoints/serial/_support.ts";
import { APPLE_HEADERS, evaluate, run } from "./clang.ts";

const SOURCE = join(import.meta.dirname!, "libsystem.c");
const source = Deno.readTextFileSync(SOURCE);

/** What the macro `MAC_name` stands for. */
function expression(name: string): string {
  if (name === "size") return "sizeof(struct termios)";
  if (name === "d_name") return "offsetof(struct dirent, d_name)";
  return name.startsWith("c_") ? `offsetof(struct termios, ${name})` : name;
}

const names = [...new Set(source.match(/(?<=\bMAC_)\w+/g))];
const flags = ["CS7", "PARENB", "PARODD", "CSTOPB", "CRTSCTS", "CLOCAL"];
const apple = await evaluate(
  "aarch64-macos.13.0",
  APPLE_HEADERS,
  [...names, ...flags].map(expression),
);
const folder = tempDir();
addEventListener("unload", () => folder[Symbol.dispose]());
const library = join(folder.path, "libsystem.so");
await run("gcc", [
  ...names.map((name) => `-DMAC_${name}=${apple[expression(name)]}UL`),
  ...["-shared", "-fPIC", "-o", library, SOURCE],
]);

const model = Deno.dlopen(library, {
  plug_in: { parameters: ["buffer", "isize"], result: "void" },
  events_so_far: { parameters: [], result: "pointer" },
  termios_now: { parameters: [], result: "pointer" },
}).symbols;

// From here on, this process takes itself for a Mac. What the model does not
// replace is Linux's own, except for what macOS lacks.
const { dlopen } = Deno;
Object.defineProperty(Deno, "build", {
  value: { ...Deno.build, os: "darwin", arch: "aarch64" },
});
Deno.dlopen = (path, symbols) => {
  assertEquals(path, "/usr/lib/libSystem.B.dylib");
  for (const symbol of Object.values(symbols)) {
    const { name } = symbol;
    const lacked = /^(pipe2|__errno_location|select)$/.test(name!);
    if (lacked || source.includes(`mac_${name}(`)) symbol.name = `mac_${name}`;
  }
  return dlopen(library, symbols);
};

const events = () => Deno.UnsafePointerView.getCString(model.events_so_far()!);
const field = (name: string) =>
  new Deno.UnsafePointerView(model.termios_now()!)
    .getUint32(apple[expression(name)]);

function plugIn(options?: Partial<TtyEndpointOptions>, earlierRate = 9600n) {
  const { master, path } = openPty();
  model.plug_in(new TextEncoder().encode(`${path}\0`), earlierRate);
  const defaults = { path: "/dev/cu.model", baudRate: 115200 };
  const port = new TtyEndpoint({ ...defaults, ...options });
  return {
    master,
    port,
    async [Symbol.asyncDispose]() {
      await port.close({ force: true });
      await master.close({ force: true });
    },
  };
}

Deno.test("model: data passes both ways, and discard() drops input", async () => {
  await using rig = plugIn();
  const { port, master } = rig;
  const [up, down] = [noise(300_000, 1), noise(300_000, 2)];
  const [atMaster, atPort] = await Promise.all([
    readBytes(master, up.length),
    readBytes(port, down.length),
    port.write(up),
    master.write(down),
  ]);
  assertSameBytes(atMaster, up);
  assertSameBytes(atPort, down);
  await master.write("stale");
  await until(async () => (await port.getQueueSizes()).input === 5);
  await port.discard();
  await master.write("fresh");
  assertEquals(await readText(port, 5), "fresh");
});

Deno.test("model: the settings reach the termios as Apple's flags", async () => {
  const line = { dataBits: 7, parity: "odd", stopBits: 2 } as const;
  await using rig = plugIn({ ...line, flowControl: "hardware" });
  await rig.port.open();
  const expected = [...flags, "CREAD", "HUPCL"].map((name) => apple[name]!);
  assertEquals(field("c_cflag"), expected.reduce((a, b) => a | b));
  assertEquals([field("c_ispeed"), field("c_lflag")], [115200, 0]);
});

Deno.test("model: an unusual rate is set, kept through a change, and restored", async () => {
  await using rig = plugIn({ baudRate: 250000 }, 31250n);
  const { port } = rig;
  await port.open();
  await port.configure({ parity: "even" });
  const tooFast = () => port.configure({ baudRate: 4e6 });
  await assertFails(tooFast, "EINVAL", "baudRate 4000000");
  assertEquals([port.settings.baudRate, field("c_ospeed")], [250000, 250000]);
  await port.close();
  assertEquals(field("c_ospeed"), 31250);
});

Deno.test("model: DTR falls before the rate is restored, and 1200 baud stays", async () => {
  for (const baudRate of [115200, 1200]) {
    await using rig = plugIn({ baudRate });
    await rig.port.open();
    await rig.port.close();
    const restored = baudRate === 1200 ? "" : "rate 9600;";
    assertEquals(events(), `rate ${baudRate};lines 0;${restored}`);
  }
});

Deno.test("model: the lines are set and watched, and a break is sent", async () => {
  await using rig = plugIn({ requestToSend: false });
  const { port } = rig;
  await port.start();
  const changed = port.onSignalsChanged.wait();
  await port.setSignals({ requestToSend: true, dataTerminalReady: false });
  const [{ clearToSend, dataSetReady }] = await changed;
  assertEquals([clearToSend, dataSetReady], [true, false]);
  await port.sendBreak({ duration: 1 });
  assertEquals(events().split(";").slice(-3), ["break 1", "break 0", ""]);
});

Deno.test("model: an unplug ends a read, and an idle port notices it", async () => {
  await using reading = plugIn();
  await reading.port.open();
  const failed = assertFails(() => reading.port.read(), "EIO", "disconnected");
  await reading.master.close({ force: true });
  await failed;
  await using idle = plugIn();
  await idle.port.open();
  await idle.master.close({ force: true });
  await until(() => idle.port.state === "closed");
});

Deno.test("model: what macOS lacks fails with ENOTSUP, which names it", async () => {
  await using rig = plugIn();
  const { port } = rig;
  await port.open();
  const lacking = {
    "RS-485": () => port.configure({ rs485: true }),
    "lowLatency": () => port.configure({ lowLatency: true }),
    "mark parity": () => port.configure({ parity: "mark" }),
    "error counts": () => port.getErrorCounts(),
    "message queues": () => new MessageQueueEndpoint({ name: "/jobs" }).open(),
    "FIFOs": () => new PipeEndpoint({ path: "/fifo", mode: "read" }).open(),
  };
  for (const [name, call] of Object.entries(lacking)) {
    await assertFails(call, "ENOTSUP", name);
  }
  await port.configure({ rs485: false, lowLatency: false });
});

Deno.test("model: listPorts() gives /dev/cu.*, and a pipe needs no pipe2", async () => {
  assertEquals(await listPorts(), [
    { path: "/dev/cu.Bluetooth" },
    { path: "/dev/cu.model" },
  ]);
  await using pipe = openPipe();
  const text = new Response(pipe.reader.readable).text();
  await pipe.writer.write("hello");
  await pipe.writer.close();
  assertEquals(await text, "hello");
});

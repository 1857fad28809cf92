import {
  assert,
  assertEquals,
  assertLess,
  assertMatch,
  assertRejects,
} from "@std/assert";
import {
  Channel,
  framing,
  textCodec,
  type TtyEndpoint,
} from "@patchbay/core/endpoints";
import { exampleArgs, Program, seeded, tempDir, until } from "../_support.ts";
import {
  assertFails,
  isPending,
  pattern,
  readBytes,
  readText,
  turns,
} from "../endpoints/_support.ts";
import { plugIn } from "../endpoints/_virtual_port.ts";
import { arrived, connect, test } from "./_support.ts";

/** Leaves a read with Windows that nobody waits for. */
async function abandonRead(port: TtyEndpoint) {
  const abort = new AbortController();
  const read = port.read({ signal: abort.signal });
  await turns();
  abort.abort();
  await assertRejects(() => read);
}

test("a COM port carries a megabyte both ways at once", async () => {
  await using t = await connect({ baudRate: 921600 });
  const all = pattern(1 << 20);
  const [there, back] = await Promise.all([
    readBytes(t.master, all.length),
    readBytes(t.port, all.length),
    t.port.write(all),
    t.master.write(all),
  ]);
  assertEquals([there, back], [all, all]);
});

test("what reaches a waiting COM port together is read together", async () => {
  await using t = await connect();
  const read = t.port.read();
  await turns();
  await t.master.write("hello");
  assertEquals((await read)?.text(), "hello");
});

test("a read on a COM port outlasts the driver's time-out", async () => {
  await using t = await connect();
  const read = t.port.read();
  await new Promise((resolve) => setTimeout(resolve, 1200));
  await t.master.write("late");
  assertEquals((await read)?.text(), "late");
});

test("aborted and cancelled reads on a COM port lose no byte", async () => {
  await using t = await connect();
  const all = pattern(3000);
  const random = seeded(15);
  const sending = (async () => {
    for (let at = 0; at < all.length;) {
      await t.master.write(all.subarray(at, at += 1 + random(20)));
      await turns(random(2));
    }
  })();
  const got: number[] = [];
  let abandoned = 0;
  while (got.length < all.length) {
    const abort = new AbortController();
    const read = t.port.read({ signal: abort.signal }).catch(() => null);
    await turns(random(2));
    abort.abort();
    const data = await read;
    if (data) got.push(...data.bytes);
    else abandoned++;
    await turns(random(2));
  }
  await sending;
  assertEquals(Uint8Array.from(got), all);
  assert(abandoned > 0);

  const reader = t.port.readable.getReader();
  const unanswered = reader.read();
  await turns();
  await reader.cancel();
  await unanswered;
  await t.master.write("kept");
  await arrived(t.port, 4);
  assertEquals(await readText(t.port, 4), "kept");
});

test("discard() on a COM port drops input, with what an abandoned read took", async () => {
  await using t = await connect();
  for (const seen of [true, false]) {
    await abandonRead(t.port);
    await t.master.write("stale");
    if (seen) await arrived(t.port, 5);
    else await until(async () => (await t.port.getQueueSizes()).input >= 4);
    await t.port.discard({ input: true });
    await t.master.write("fresh");
    assertEquals(await readText(t.port, 5), "fresh");
  }
});

test("discard() on a COM port leaves a waiting read waiting", async () => {
  await using t = await connect();
  const read = t.port.read();
  await turns();
  await t.port.discard();
  assert(await isPending(read));
  await t.master.write("x");
  assertEquals((await read)?.text(), "x");
});

test("discard() on a COM port cancels a write that flow control holds", async () => {
  await using t = await connect({ flowControl: "software" });
  await t.master.write("\x13.");
  await t.port.read();
  const write = t.port.write("never");
  assert(await isPending(write));
  t.uart.set("unsent", 5);
  await t.port.discard({ output: true });
  await assertFails(write, "ECANCELED");
  assertEquals(t.uart.get("unsent"), 0);
  const next = t.port.write("next");
  await t.master.write("\x11");
  await next;
  assertEquals(await readText(t.master, 4), "next");
});

test("a Channel's request on a COM port is not answered by stale input", async () => {
  await using t = await connect();
  await abandonRead(t.port);
  await t.master.write("stale\n");
  await arrived(t.port, 6);
  await using modem = new Channel(t.port, textCodec(), {
    framing: framing.lines(),
    timeout: 60_000,
  });
  const reply = modem.request("AT");
  assertEquals(await readText(t.master, 3), "AT\n");
  await t.master.write("OK\n");
  assertEquals(await reply, "OK");
});

test("serial_terminal.ts joins its input and output to a COM port", async () => {
  await using uart = await plugIn();
  const args = exampleArgs("serial_terminal.ts", uart.path);
  await using terminal = new Program(Deno.execPath(), args, { stdin: "piped" });
  await new Blob(["typed"]).stream().pipeTo(terminal.child.stdin);
  assertEquals(await readText(uart.master, 5), "typed");
  await uart.master.write("shown");
  await terminal.printed(/shown/);
  await uart.unplug();
  assertMatch((await terminal.done).stderr, /was disconnected/);
});

test("100 COM ports wait on one thread, and file I/O goes on", async () => {
  await using stack = new AsyncDisposableStack();
  const rigs = [];
  while (rigs.length < 100) rigs.push(stack.use(await connect()));
  await turns();
  const before = threadCount();
  const reads = rigs.map(({ port }) => port.read());
  await turns();
  // Other test files may start a few meanwhile. One for each would be dozens.
  assertLess(threadCount(), before + 8);

  using dir = tempDir();
  await Promise.all(rigs.map(async ({ path }) => {
    const file = `${dir.path}/of-${path}`;
    await Deno.writeTextFile(file, path);
    assertEquals(await Deno.readTextFile(file), path);
  }));
  for (const { master, path } of rigs) await master.write(path);
  const texts = (await Promise.all(reads)).map((data) => data?.text());
  assertEquals(texts, rigs.map(({ path }) => path));
});

function threadCount(): number {
  const library = Deno.dlopen("kernel32.dll", {
    CreateToolhelp32Snapshot: { parameters: ["u32", "u32"], result: "usize" },
    Thread32Next: { parameters: ["usize", "buffer"], result: "i32" },
    CloseHandle: { parameters: ["usize"], result: "i32" },
  });
  const kernel32 = library.symbols;
  const [TH32CS_SNAPTHREAD, OWNER] = [4, 3];
  const snapshot = kernel32.CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
  const entry = Uint32Array.of(28, 0, 0, 0, 0, 0, 0);
  let count = 0;
  while (kernel32.Thread32Next(snapshot, entry)) {
    if (entry[OWNER] === Deno.pid) count++;
  }
  kernel32.CloseHandle(snapshot);
  library.close();
  assert(count > 0);
  return count;
}

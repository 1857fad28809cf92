import {
  assert,
  assertEquals,
  assertGreater,
  assertRejects,
} from "@std/assert";
import { TtyEndpoint } from "@patchbay/core/endpoints";
import * as fc from "fast-check";
import { until } from "../../_support.ts";
import {
  ALL_BYTES,
  assertFails,
  assertSameBytes,
  connect,
  lacksPyserial,
  noise,
  portTest,
  python,
  readBytes,
  readText,
  stty,
  test,
} from "./_support.ts";

test("TtyEndpoint passes all 256 byte values on a port left in cooked mode", async () => {
  await using pty = await connect();
  const { port, master, path } = pty;
  await port.close();
  await stty(path, "sane", "istrip", "inlcr", "ixon", "parmrk", "olcuc");
  await port.open();
  await port.write(ALL_BYTES);
  await master.write(ALL_BYTES);
  assertEquals(await readBytes(port, 256), ALL_BYTES);
  await port.write("end");
  assertEquals(await readBytes(master, 256), ALL_BYTES);
  assertEquals(await readText(master, 3), "end");
});

portTest("TtyEndpoint carries megabytes both ways at once", async () => {
  await using pty = await connect();
  const [up, down] = [noise(3 << 20, 1), noise(3 << 20, 2)];
  const [atMaster, atPort] = await Promise.all([
    readBytes(pty.master, up.length),
    readBytes(pty.port, down.length),
    pty.port.write(up),
    pty.master.write(down),
  ]);
  assertSameBytes(atMaster, up);
  assertSameBytes(atPort, down);
});

test(
  "TtyEndpoint exchanges data with pyserial",
  { ignore: lacksPyserial },
  async () => {
    await using ours = await connect();
    await using theirs = await connect();
    await theirs.port.close();
    // Two masters joined back to back are a null-modem cable.
    for (const [from, to] of [[ours, theirs], [theirs, ours]] as const) {
      from.master.onData.connect((data) => void to.master.write(data));
      await from.master.start();
    }
    await using peer = python(
      `import serial, sys
port = serial.Serial(sys.argv[1], 250000)
port.write(b"ready")
port.write(port.read(100_000)[::-1])
port.read(1)`,
      theirs.path,
    );
    assertEquals(await readText(ours.port, 5), "ready");
    const bytes = noise(100_000);
    await ours.port.write(bytes);
    assertSameBytes(await readBytes(ours.port, bytes.length), bytes.reverse());
    await ours.port.write("!");
    assertEquals((await peer.done).code, 0);
  },
);

portTest(
  "TtyEndpoint.write() waits while the output queue is full",
  async () => {
    await using pty = await connect();
    const bytes = noise(1 << 20);
    let written = false;
    const writing = pty.port.write(bytes).then(() => written = true);
    const start = await readBytes(pty.master, 1000);
    assert(!written);
    assertGreater(pty.port.queuedBytes, bytes.length / 2);
    assertEquals(await pty.port.write("more", { block: false }), 0);
    const rest = await readBytes(pty.master, bytes.length - 1000);
    await writing;
    assertSameBytes(start, bytes.subarray(0, 1000));
    assertSameBytes(rest, bytes.subarray(1000));
  },
);

test("TtyEndpoint obeys XOFF and XON under software flow control", async () => {
  await using pty = await connect({ flowControl: "software" });
  await pty.master.write("\x13a");
  assertEquals(await readText(pty.port, 1), "a");
  const writing = pty.port.write("held");
  assertEquals(pty.port.queuedBytes, 4);
  await pty.master.write("\x11");
  await writing;
  assertEquals(await readText(pty.master, 4), "held");
});

portTest(
  "TtyEndpoint.drain() waits for earlier writes, and can be aborted",
  async () => {
    await using pty = await connect();
    const size = 200_000;
    pty.port.write(noise(size));
    const stop = new AbortController();
    const aborted = pty.port.drain({ signal: stop.signal });
    const drained = pty.port.drain().then(() => pty.port.queuedBytes);
    await readBytes(pty.master, 1);
    stop.abort(new Error("enough"));
    await assertRejects(() => aborted, Error, "enough");
    await readBytes(pty.master, size - 1);
    assertEquals(await drained, 0);
  },
);

portTest(
  "TtyEndpoint.sendBreak() holds later writes back until it is aborted",
  async () => {
    await using pty = await connect();
    const stop = new AbortController();
    pty.port.write("before");
    const sending = pty.port.sendBreak({ duration: 1e6, signal: stop.signal });
    const after = pty.port.write("after");
    assertEquals(await readText(pty.master, 6), "before");
    assertEquals(pty.port.queuedBytes, 5);
    stop.abort(new Error("enough"));
    await assertRejects(() => sending, Error, "enough");
    await after;
    assertEquals(await readText(pty.master, 5), "after");
  },
);

portTest("TtyEndpoint.close() cuts a break short when forced", async () => {
  await using pty = await connect();
  const sending = pty.port.sendBreak({ duration: 1e6 });
  const failed = assertFails(() => sending, "EBADF");
  await pty.port.close({ force: true });
  await failed;
});

portTest(
  "TtyEndpoint.discard() drops the input that was not read",
  async () => {
    await using pty = await connect();
    const { port, master } = pty;
    await master.write("stale");
    await until(async () => (await port.getQueueSizes()).input === 5);
    await port.discard({ output: true });
    assertEquals(await port.getQueueSizes(), { input: 5, output: 0 });
    await port.discard();
    await master.write("fresh");
    assertEquals(await readText(port, 5), "fresh");
  },
);

portTest(
  "TtyEndpoint.discard() also drops what the endpoint itself holds",
  async () => {
    await using pty = await connect();
    const { port, master } = pty;
    await master.write("stale");
    await until(async () => (await port.getQueueSizes()).input === 5);
    await port.read({ maxBytes: 1 });
    await port.write(new Uint8Array(60_000), { block: false });
    const dropped = assertFails(() => port.write("never"), "ECANCELED");
    const drained = port.drain();
    await port.discard();
    await Promise.all([dropped, drained]);
    assertEquals([port.state, port.queuedBytes], ["open", 0]);
    await master.write("fresh");
    assertEquals(await readText(port, 5), "fresh");
    await port.write("!");
    let text = "";
    while (!text.endsWith("!")) text += (await master.read())!.text();
    assertEquals(text.replaceAll("\0", ""), "!");
  },
);

portTest(
  "TtyEndpoint.close() sends what is queued, and times out on a stalled line",
  async () => {
    await using pty = await connect();
    const bytes = noise(200_000);
    pty.port.write(bytes);
    const closed = pty.port.close();
    assertSameBytes(await readBytes(pty.master, bytes.length), bytes);
    await closed;

    await pty.port.open();
    const unsent = assertFails(() => pty.port.write(bytes), "ETIMEDOUT");
    await assertFails(() => pty.port.close({ timeout: 20 }), "ETIMEDOUT");
    await unsent;
    await using next = new TtyEndpoint({ path: pty.path, baudRate: 9600 });
    await next.open();
  },
);

test("TtyEndpoint delivers each byte once across aborts, stops and reopens", async () => {
  const step = fc.constantFrom("send", "read", "abort", "pause", "reopen");
  const steps = fc.array(fc.tuple(step, fc.integer({ min: 1, max: 200 })));
  await fc.assert(
    fc.asyncProperty(steps, async (steps) => {
      await using pty = await connect();
      const { port, master } = pty;
      const sent: number[] = [];
      const seen: number[] = [];
      port.onData.connect((data) => void seen.push(...data.bytes));
      for (const [step, size] of steps) {
        if (step === "send") {
          const bytes = noise(size, sent.length);
          sent.push(...bytes);
          await master.write(bytes);
        } else if (step === "read" && seen.length < sent.length) {
          await port.read({ maxBytes: size });
        } else if (step === "abort") {
          const stop = new AbortController();
          const reading = port.read({ signal: stop.signal }).catch(() => {});
          stop.abort();
          await reading;
        } else if (step === "pause") {
          await port.start();
          port.stop();
        } else if (step === "reopen") {
          await port.reopen();
        }
      }
      while (seen.length < sent.length) await port.read();
      assertEquals(seen, sent);
    }),
    { seed: 4, numRuns: 60 },
  );
});

import {
  assertEquals,
  assertInstanceOf,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { EndpointError, openPty, TtyEndpoint } from "@patchbay/core/endpoints";
import { tempDir, until } from "../../_support.ts";
import {
  assertFails,
  connect,
  lacksPyserial,
  noise,
  openDescriptors,
  portTest,
  posixTest,
  python,
  readText,
  script,
  stty,
  test,
} from "./_support.ts";

const open = (path: string) => new TtyEndpoint({ path, baudRate: 9600 }).open();

test("TtyEndpoint.open() says what is wrong with a path, and leaks nothing", async () => {
  using folder = tempDir();
  const file = `${folder.path}/file`;
  Deno.writeTextFileSync(file, "");
  const before = openDescriptors();
  const missing = `${folder.path}/ttyUSB9`;
  const error = await assertFails(() => open(missing), "ENOENT", missing);
  assertStringIncludes(error.message, "no such port");
  assertEquals(error.operation, "open");
  await assertFails(() => open(file), "ENOTTY", "not a terminal");
  await assertFails(() => open("/dev/null"), "ENOTTY", "not a terminal");
  await assertFails(() => open(folder.path), "EISDIR", "not a terminal");
  await assertFails(() => open(`${file}\0.txt`), "EINVAL", "NUL");
  assertEquals(openDescriptors(), before);
});

posixTest(
  "TtyEndpoint.open() leaves a locked port alone, unless told not to lock",
  async () => {
    await using pty = await connect();
    const { path } = pty;
    await assertFails(() => open(path), "EBUSY", path, "busy");
    assertEquals(await stty(path, "speed"), "115200\n");
    await using sharer = new TtyEndpoint({
      path,
      baudRate: 115200,
      lock: false,
    });
    await sharer.open();
  },
);

test("TtyEndpoint and pyserial honour each other's lock", {
  ignore: lacksPyserial,
}, async () => {
  await using pty = await connect();
  const source = `import serial, sys
port = serial.Serial(sys.argv[1], exclusive=True)
print("open", flush=True)
port.read()`;
  assertMatch((await python(source, pty.path).done).stderr, /exclusively lock/);
  await pty.port.close();
  await using holder = python(source, pty.path);
  await holder.printed(/open/);
  await assertFails(() => pty.port.open(), "EBUSY");
});

test("TtyEndpoint.open() reports a missing permission", async () => {
  // Root passes every check, so it gives up its identity first.
  const printed = await script(
    `await using pty = openPty();
    const root = Deno.uid() === 0;
    Deno.chmodSync(pty.path, root ? 0o660 : 0o000);
    if (root) {
      Deno.chownSync(pty.path, 0, 1);
      const setuid = { parameters: ["u32"], result: "i32" };
      Deno.dlopen("libc.so.6", { setuid }).symbols.setuid(65534);
    }
    await new TtyEndpoint({ path: pty.path, baudRate: 9600 }).open()
      .catch((error) => console.log(error.code, error.message));`,
    ["-A"],
  );
  assertMatch(
    printed,
    /^EACCES Cannot open "\/dev\/pts\/\d+": permission denied/,
  );
  if (Deno.uid() === 0) {
    assertMatch(printed, /add your user to the "\w+" group/);
  }
});

portTest(
  "TtyEndpoint closes once, with the reason, when the device goes during a read",
  async () => {
    await using pty = await connect();
    const reasons: unknown[] = [];
    pty.port.onClosed.connect((reason) => void reasons.push(reason));
    const reading = assertFails(() => pty.port.read(), "EIO", "disconnected");
    await pty.master.close();
    const reason = await reading;
    await pty.port.close();
    assertEquals(reasons, [reason]);
    await assertFails(() => pty.port.getQueueSizes(), "EBADF");
  },
);

portTest(
  "TtyEndpoint rejects a waiting write when the device goes",
  async () => {
    await using pty = await connect();
    const writing = assertFails(() => pty.port.write(noise(1 << 20)), "EIO");
    const draining = assertFails(() => pty.port.drain(), "EIO");
    await pty.master.close({ force: true });
    await Promise.all([writing, draining]);
  },
);

portTest(
  "TtyEndpoint notices a lost device while idle, and while reading is stopped",
  async () => {
    await using idle = await connect();
    await using stopped = await connect();
    await stopped.port.start();
    stopped.port.stopRead();
    const closings = [idle, stopped].map(({ port }) => port.onClosed.wait());
    await Promise.all([idle.master.close(), stopped.master.close()]);
    await until(() =>
      [idle, stopped].every(({ port }) => port.state === "closed")
    );
    for (const [reason] of await Promise.all(closings)) {
      assertInstanceOf(reason, EndpointError);
      assertStringIncludes(reason.message, "disconnected");
    }
  },
);

posixTest(
  "TtyEndpoint comes back under reconnect with its settings and slots",
  async () => {
    using folder = tempDir();
    const path = `${folder.path}/by-id`;
    await using first = openPty();
    await using second = openPty();
    Deno.symlinkSync(first.path, path);
    const reconnect = { minDelay: 1, maxDelay: 10 };
    await using port = new TtyEndpoint({ path, baudRate: 9600, reconnect });
    let heard = "";
    port.onData.connect((data) => void (heard += data.text()));
    await port.start();
    await port.configure({ baudRate: 19200 });
    await first.master.write("one ");
    const lost = port.onClosed.wait();
    await until(() => heard === "one ");
    Deno.removeSync(path);
    await first.master.close();
    await lost;

    Deno.symlinkSync(second.path, path);
    await port.write("back");
    assertEquals(await readText(second.master, 4), "back");
    await second.master.write("two");
    await until(() => heard === "one two");
    assertEquals(await stty(second.path, "speed"), "19200\n");
  },
);

import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { listPorts, openPty, TtyEndpoint } from "@patchbay/core/endpoints";
import { exists } from "../../_support.ts";
import {
  ALL_BYTES,
  assertFails,
  assertSameBytes,
  connect,
  noise,
  openDescriptors,
  posixTest,
  readBytes,
  readText,
  test,
} from "./_support.ts";

test("openPty() keeps early data unchanged, and does not echo it", async () => {
  await using pty = openPty();
  assertMatch(pty.path, /^\/dev\/pts\/\d+$/);
  await pty.master.write(ALL_BYTES);
  await using port = new TtyEndpoint({ path: pty.path, baudRate: 9600 });
  assertEquals(await readBytes(port, 256), ALL_BYTES);
  await port.write("first");
  assertEquals(await readText(pty.master, 5), "first");
});

posixTest("openPty() lets the port be closed and opened again", async () => {
  await using pty = await connect();
  const answer = readText(pty.master, 2);
  await pty.port.write("a");
  await pty.port.close();
  await pty.master.write("meanwhile\r");
  await pty.port.open();
  await pty.port.write("b");
  assertEquals(await answer, "ab");
  assertEquals(await readText(pty.port, 10), "meanwhile\r");
});

posixTest(
  "openPty()'s master lets the port read everything before it closes",
  async () => {
    await using pty = await connect();
    const bytes = noise(100_000);
    const received = readBytes(pty.port, bytes.length);
    await pty.master.write(bytes);
    await pty.master.close();
    assertSameBytes(await received, bytes);
  },
);

posixTest(
  "openPty()'s master closes although the port never reads",
  async () => {
    await using pty = await connect();
    await pty.master.write("unread");
    await pty.master.close();
    await assertFails(() => pty.master.open(), "EBADF", "opened again");
  },
);

test("openPty() leaves nothing open, whether used, unused or refused", async () => {
  const before = openDescriptors();
  await openPty().master.close();
  await (await connect())[Symbol.asyncDispose]();
  assertThrows(() => openPty({ highWaterMark: -1 }), RangeError);
  assertEquals(openDescriptors(), before);
});

posixTest(
  "listPorts() lists devices that exist, and no pty or console",
  async () => {
    await using _pty = openPty();
    const paths = (await listPorts()).map((port) => port.path);
    assertEquals(paths.filter((path) => !exists(path)), []);
    assertEquals(
      paths.filter((path) => /pts|ptmx|tty\d*$|console/.test(path)),
      [],
    );
  },
);

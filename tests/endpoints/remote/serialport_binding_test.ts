import { assert, assertEquals, assertRejects } from "@std/assert";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { promisify } from "node:util";
import {
  listPorts,
  openPty,
  serialportBinding as binding,
} from "@patchbay/core/endpoints";
import { Program } from "../../_support.ts";
import { assertFails, isPending, pattern, readBytes } from "../_support.ts";
import { ALL_BYTES, test } from "../serial/_support.ts";
import { npmPackage } from "./_programs.ts";

function stream(path: string, options?: object) {
  const { SerialPortStream } = npmPackage("@serialport/stream");
  const port = new SerialPortStream({
    binding,
    path,
    baudRate: 9600,
    ...options,
  });
  const call = (name: string, ...args: unknown[]) =>
    promisify(port[name]).call(port, ...args);
  return { port, call };
}

test("serialportBinding carries every byte under SerialPortStream, with its settings", async () => {
  await using pty = openPty();
  const { port, call } = stream(pty.path, {
    stopBits: 2,
    rtscts: true,
    hupcl: false,
    own: 1,
  });
  port.write(Buffer.from(ALL_BYTES));
  assertEquals(await readBytes(pty.master, 256), ALL_BYTES);
  await pty.master.write(ALL_BYTES);
  assertEquals([...(await once(port, "data"))[0]], [...ALL_BYTES]);
  await call("update", { baudRate: 250000 });
  assertEquals(await port.port.getBaudRate(), { baudRate: 250000 });
  const { stdout } = await new Program("stty", ["-a", "-F", pty.path]).done;
  assert(/-hupcl cstopb .* crtscts/.test(stdout), stdout);
  await assertFails(call("get"), "ENOTTY");
  await call("drain");

  // The read that is pending at a close must not be taken for an unplug.
  const [[why]] = await Promise.all([once(port, "close"), call("close")]);
  assertEquals(why, null);
  await call("open");
  await pty.master.write("again");
  assertEquals(`${(await once(port, "data"))[0]}`, "again");
  await call("close");
});

test("serialportBinding lets the stream emit close after an unplug", async () => {
  const { master, path } = openPty();
  const { port } = stream(path);
  await once(port.resume(), "open");
  const [[why]] = await Promise.all([once(port, "close"), master.close()]);
  assertEquals([why.disconnected, port.isOpen], [true, false]);
});

test("serialportBinding resolves the writes that flush() drops, and cancels those of close()", async () => {
  await using pty = openPty();
  const port = await binding.open({ path: pty.path, baudRate: 9600 });
  const dropped = port.write(pattern(1 << 20));
  assert(await isPending(dropped));
  await Promise.all([port.flush(), dropped]);
  const cut = [
    port.write(pattern(1 << 20)),
    port.read(new Uint8Array(1), 0, 1),
    port.drain(),
  ]
    .map((call: Promise<unknown>) => call.catch((error) => error.canceled));
  await port.close();
  assertEquals(await Promise.all(cut), [true, true, true]);
  await assertFails(port.close(), "EBADF", "Port is not open");
});

test("serialportBinding reads into the place that it is given, and refuses what it cannot do", async () => {
  await using pty = openPty();
  const options = { path: pty.path, baudRate: 9600 };
  for (
    const wrong of [{ xany: true }, { rtscts: true, xon: true }, {
      stopBits: 1.5 as const,
    }]
  ) {
    await assertRejects(
      () => binding.open({ ...options, ...wrong }),
      RangeError,
    );
  }
  await assertRejects(
    () => binding.open({ ...options, baudRate: NaN }),
    TypeError,
  );
  const port = await binding.open(options);
  await assertFails(binding.open(options), "EBUSY");
  await pty.master.write("abc");
  const buffer = new Uint8Array(4);
  await assertRejects(() => port.read(buffer, 3, 2), RangeError);
  assertEquals(await port.read(buffer, 1, 2), {
    buffer: Uint8Array.of(0, 97, 98, 0),
    bytesRead: 2,
  });
  await port.close();
  const paths = (ports: { path: string }[]) => ports.map(({ path }) => path);
  assertEquals(paths(await binding.list()), paths(await listPorts()));
});

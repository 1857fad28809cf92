import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  type AccessMode,
  PipeEndpoint,
  type PipeEndpointOptions,
} from "@patchbay/core/endpoints";
import { lacks, Program, tempDir, until } from "../../_support.ts";
import {
  assertFails,
  assertSameBytes,
  noise,
  openDescriptors,
  readBytes,
  readText,
  script,
  test,
} from "../serial/_support.ts";

function fifo() {
  const folder = tempDir();
  const path = `${folder.path}/fifo`;
  const end = (mode: AccessMode, options?: Partial<PipeEndpointOptions>) =>
    new PipeEndpoint({ path, mode, create: true, ...options });
  return { ...folder, path, end };
}

test("PipeEndpoint waits for a first writer, and ends after the last", async () => {
  using pipe = fifo();
  await using reader = pipe.end("read");
  const text = new Response(reader.readable).text();
  await reader.open();
  const [one, two] = [pipe.end("write"), pipe.end("write")];
  await one.write("one ");
  await two.open();
  await one.close();
  await two.write("two");
  await two.close();
  assertEquals(await text, "one two");
  const info = Deno.statSync(pipe.path);
  assertEquals([info.isFifo, info.mode! & 0o777], [true, 0o600]);
});

test("PipeEndpoint waits in open() for a reader, until aborted or closed", async () => {
  using pipe = fifo();
  const before = openDescriptors();
  const writer = pipe.end("write");
  const signal = AbortSignal.timeout(30);
  await assertRejects(() => writer.open({ signal }), DOMException);
  const cancelled = assertFails(() => writer.open(), "ECANCELED");
  await writer.close();
  await cancelled;
  assertEquals(openDescriptors(), before);

  const opening = writer.open();
  await using reader = pipe.end("read");
  const reading = readText(reader, 4);
  await opening;
  await writer.write("late");
  await writer.writable.close();
  assertEquals([await reading, await reader.read()], ["late", null]);
  await writer.close();
});

test("PipeEndpoint under reconnect serves one writer after another", async () => {
  using pipe = fifo();
  await using reader = pipe.end("read", { reconnect: { minDelay: 1 } });
  await reader.open();
  for (const word of ["one", "two"]) {
    await using writer = pipe.end("write");
    await writer.write(word);
    assertEquals(await readText(reader, 3), word);
    const reopened = reader.onOpened.wait();
    await reader.start();
    await writer.close();
    await reopened;
    reader.stop();
  }
});

test("PipeEndpoint in read-write mode outlasts its writers, and eats nothing on close", async () => {
  using pipe = fifo();
  await using both = pipe.end("read-write");
  await both.open();
  await using writer = pipe.end("write");
  await writer.write("a");
  await writer.close();
  await both.write("b");
  assertEquals(await readText(both, 2), "ab");
  await using reader = pipe.end("read");
  await reader.open();
  await both.write("kept");
  await both.close();
  assertEquals(await readText(reader, 4), "kept");
});

test("PipeEndpoint refuses the wrong direction, and stays usable", async () => {
  using pipe = fifo();
  await using reader = pipe.end("read");
  await using writer = pipe.end("write");
  await reader.open();
  await assertFails(() => reader.write("x"), "EBADF", "reading only");
  assertEquals(await writer.read(), null);
  await writer.write("y");
  assertEquals(await readText(reader, 1), "y");
});

test("PipeEndpoint says what is wrong with its path or mode", async () => {
  using pipe = fifo();
  const absent = pipe.end("read", { create: false });
  await assertFails(() => absent.open(), "ENOENT", pipe.path, "create");
  Deno.writeTextFileSync(pipe.path, "precious");
  await assertFails(() => pipe.end("write").write("x"), "EINVAL", "not a FIFO");
  assertEquals(Deno.readTextFileSync(pipe.path), "precious");
  assertThrows(() => pipe.end("r" as AccessMode), RangeError, '"mode"');
});

test("PipeEndpoint sends a megabyte through socat and back", {
  ignore: lacks("socat"),
}, async () => {
  using out = fifo();
  using back = fifo();
  await using reader = back.end("read");
  await reader.open();
  await new Program("mkfifo", [out.path]).done;
  await using socat = new Program("socat", [
    "-u",
    `OPEN:${out.path},rdonly`,
    `OPEN:${back.path},wronly`,
  ]);
  const bytes = noise(1 << 20);
  await using writer = out.end("write");
  const sent = new Blob([bytes]).stream().pipeTo(writer.writable);
  assertSameBytes(await new Response(reader.readable).bytes(), bytes);
  await sent;
  assertEquals((await socat.done).code, 0);
});

test("PipeEndpoint fails once with EPIPE when its reader is killed", {
  ignore: lacks("socat"),
}, async () => {
  using pipe = fifo();
  await new Program("mkfifo", [pipe.path]).done;
  // It reads the FIFO, and stalls on a second one that nobody empties.
  await using socat = new Program("socat", [
    "-u",
    `OPEN:${pipe.path}`,
    "PIPE",
  ]);
  const writer = pipe.end("write");
  const closed = writer.onClosed.wait();
  const size = 1 << 22;
  const failed = assertFails(() => writer.write(noise(size)), "EPIPE");
  await until(() => writer.queuedBytes < size);
  socat.child.kill("SIGKILL");
  assertEquals(await closed, [await failed]);
});

test("PipeEndpoint reads what a killed writer sent, then the end", {
  ignore: lacks("socat"),
}, async () => {
  using pipe = fifo();
  await using reader = pipe.end("read");
  await reader.open();
  const target = `OPEN:${pipe.path},wronly`;
  await using socat = new Program("socat", ["-u", "OPEN:/dev/zero", target]);
  await readBytes(reader, 100_000);
  socat.child.kill("SIGKILL");
  for await (const data of reader) assert(data.bytes.every((b) => b === 0));
  assertEquals(await reader.read(), null);
});

test("PipeEndpoint.close() times out on a reader that never reads", async () => {
  using pipe = fifo();
  await using reader = pipe.end("read");
  await reader.open();
  const writer = pipe.end("write");
  await writer.open();
  const unsent = assertFails(() => writer.write(noise(1 << 20)), "ETIMEDOUT");
  await assertFails(() => writer.close({ timeout: 20 }), "ETIMEDOUT");
  await unsent;
});

test("PipeEndpoint.open() gives the remedy for a missing permission", async () => {
  using folder = tempDir();
  await Deno.chmod(folder.path, 0o700);
  // Root passes every check, so it gives up its identity first.
  const printed = await script(
    `const path = ${JSON.stringify(`${folder.path}/fifo`)};
    if (Deno.uid() === 0) {
      const setuid = { parameters: ["u32"], result: "i32" };
      Deno.dlopen("libc.so.6", { setuid }).symbols.setuid(65534);
    }
    await new PipeEndpoint({ path, mode: "read", create: true, permissions: 0 })
      .open().catch((error) => console.log(error.code, error.message));`,
    ["-A"],
  );
  assertMatch(printed, /^EACCES .*permission denied \(check its owner/);
});

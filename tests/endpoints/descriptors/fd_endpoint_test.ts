import { assertEquals, assertThrows } from "@std/assert";
import { FdEndpoint, openPipe } from "@patchbay/core/endpoints";
import { denoRunArgs, Program, tempDir } from "../../_support.ts";
import {
  assertFails,
  assertSameBytes,
  noise,
  openDescriptors,
  posixTest,
  readText,
  test,
} from "../serial/_support.ts";

/** Descriptors as another library would make them, in blocking mode. */
function foreign() {
  const library = Deno.dlopen("libc.so.6", {
    socketpair: { parameters: ["i32", "i32", "i32", "buffer"], result: "i32" },
    open: { parameters: ["buffer", "i32"], result: "i32" },
    fcntl: { parameters: ["i32", "i32"], result: "i32" },
  });
  const { symbols } = library;
  const [AF_UNIX, SOCK_STREAM, F_GETFL] = [1, 1, 3];
  return {
    socketPair(): [number, number] {
      const ends = new Int32Array(2);
      assertEquals(symbols.socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
      return [ends[0]!, ends[1]!];
    },
    open: (path: string, flags: number) =>
      symbols.open(new TextEncoder().encode(`${path}\0`), flags),
    flags: (fd: number) => symbols.fcntl(fd, F_GETFL),
    [Symbol.dispose]: () => library.close(),
  };
}

posixTest(
  "openPipe() carries a megabyte, and ends when the writer closes",
  async () => {
    await using pipe = openPipe();
    const bytes = noise(1 << 20);
    const received = new Response(pipe.reader.readable).bytes();
    pipe.writer.write(bytes);
    await pipe.writer.close();
    assertSameBytes(await received, bytes);
  },
);

test("openPipe()'s reader sees the end of a writer that was never used", async () => {
  const before = openDescriptors();
  for (const how of ["close", "writable"]) {
    await using pipe = openPipe();
    await (how === "close" ? pipe.writer : pipe.writer.writable).close();
    assertEquals(await pipe.reader.read(), null);
  }
  await openPipe()[Symbol.asyncDispose]();
  assertThrows(() => openPipe({ highWaterMark: -1 }), RangeError);
  assertEquals(openDescriptors(), before);
});

posixTest(
  "openPipe()'s writer fails with EPIPE once the reader has closed",
  async () => {
    await using pipe = openPipe();
    await pipe.reader.close();
    await assertFails(() => pipe.writer.write("x"), "EPIPE", "fd ");
  },
);

test("FdEndpoint half-closes a blocking socket, and leaves its mode alone", async () => {
  using libc = foreign();
  const [a, b] = libc.socketPair();
  const flags = libc.flags(a);
  await using client = new FdEndpoint({ fd: a });
  await using server = new FdEndpoint({ fd: b });
  const bytes = noise(1 << 20);
  const request = new Response(server.readable).bytes();
  await new Blob([bytes]).stream().pipeTo(client.writable);
  assertSameBytes(await request, bytes);
  const answer = readText(client, 2);
  assertEquals(libc.flags(a), flags);
  await server.write("ok");
  assertEquals(await answer, "ok");
});

test("FdEndpoint writes and reads a regular file", async () => {
  using libc = foreign();
  using folder = tempDir();
  const path = `${folder.path}/file`;
  Deno.writeTextFileSync(path, "");
  const bytes = noise(200_000);
  const [O_RDONLY, O_WRONLY] = [0, 1];
  await using writer = new FdEndpoint({ fd: libc.open(path, O_WRONLY) });
  await writer.write(bytes);
  await using reader = new FdEndpoint({ fd: libc.open(path, O_RDONLY) });
  assertSameBytes(await new Response(reader.readable).bytes(), bytes);
});

test("FdEndpoint with closeFd: false borrows, and can be opened again", async () => {
  using libc = foreign();
  const [a, b] = libc.socketPair();
  await using peer = new FdEndpoint({ fd: b });
  await using owner = new FdEndpoint({ fd: a });
  await using borrower = new FdEndpoint({ fd: a, closeFd: false });
  await borrower.write("a");
  await borrower.reopen();
  await borrower.write("b");
  await borrower.close();
  await owner.write("c");
  assertEquals(await readText(peer, 3), "abc");
  await peer.close({ force: true });
});

posixTest(
  "FdEndpoint never touches a number that is not, or no longer, its own",
  async () => {
    const first = openPipe();
    await first.writer.write("x");
    await first[Symbol.asyncDispose]();
    const stray = new FdEndpoint({ fd: first.reader.fd });
    await assertFails(() => stray.open(), "EBADF", "not an open descriptor");
    await using second = openPipe();
    await assertFails(() => first.writer.open(), "EBADF", "opened again");
    await first[Symbol.asyncDispose]();
    await stray.close();
    await second.writer.write("y");
    assertEquals(await readText(second.reader, 1), "y");
    assertThrows(() => new FdEndpoint({ fd: -1 }), RangeError, '"fd"');
  },
);

posixTest(
  "FdEndpoint copies standard input to standard output, and leaves them open",
  async () => {
    using folder = tempDir();
    const path = `${folder.path}/cat.ts`;
    const module = import.meta.resolve("@patchbay/core/endpoints");
    Deno.writeTextFileSync(
      path,
      `import { FdEndpoint } from ${JSON.stringify(module)};
    {
      await using input = new FdEndpoint({ fd: 0 });
      await using output = new FdEndpoint({ fd: 1 });
      await input.readable.pipeTo(output.writable);
    }
    console.log("!");`,
    );
    const args = denoRunArgs("--allow-ffi", path);
    await using cat = new Program(Deno.execPath(), args, { stdin: "piped" });
    const text = "0123456789".repeat(50_000);
    await new Blob([text]).stream().pipeTo(cat.child.stdin);
    assertEquals(await cat.done, { code: 0, stdout: `${text}!\n`, stderr: "" });
  },
);

import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  Channel,
  type EndpointError,
  framing,
  StreamEndpoint,
  textCodec,
} from "@patchbay/core/endpoints";
import { until } from "../../_support.ts";
import {
  assertFails,
  bytesOf,
  LOOPBACK,
  pattern,
  readBytes,
  readText,
  record,
} from "../_support.ts";

/** A source with the given sink, whose input the test supplies. */
function source(sink: UnderlyingSink<Uint8Array> = {}) {
  let input!: ReadableStreamDefaultController<Uint8Array>;
  const pair = {
    readable: new ReadableStream<Uint8Array>({
      start: (c) => void (input = c),
    }),
    writable: new WritableStream(sink),
    closes: 0,
    close() {
      assert(!this.readable.locked && !this.writable.locked);
      this.closes++;
    },
  };
  return { pair, input };
}

Deno.test("StreamEndpoint talks to a child process, whose input its writable ends", async () => {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", "await Deno.stdin.readable.pipeTo(Deno.stdout.writable)"],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await using cat = new StreamEndpoint({
    readable: child.stdout,
    writable: child.stdin,
    close: () => child.status.then(() => child.kill()),
  });
  const all = pattern(500_000);
  cat.write(all);
  const [echo] = await Promise.all([readBytes(cat), cat.writable.close()]);
  assertEquals(echo, all);
});

Deno.test("StreamEndpoint closes a Deno socket, which its writable closes too", async () => {
  using listener = Deno.listen(LOOPBACK);
  const near = new StreamEndpoint(
    await Deno.connect({ ...LOOPBACK, port: listener.addr.port }),
  );
  await using far = new StreamEndpoint(await listener.accept());
  await near.start();
  await near.write("bye");
  await near.close();
  assertEquals(await readText(far), "bye");
  await assertFails(near.open(), "ENOTCONN", "function");
});

Deno.test("StreamEndpoint keeps messages whole, for a sink that takes their memory", async () => {
  const sizes: number[] = [];
  const { pair } = source({
    write: (chunk) =>
      void sizes.push((chunk.buffer as ArrayBuffer).transfer().byteLength),
  });
  await using endpoint = new StreamEndpoint(pair, { kind: "message" });
  for (const size of [0, 100_000]) await endpoint.write(pattern(size));
  assertEquals([sizes, endpoint.queuedBytes], [[0, 100_000], 0]);
});

for (const kind of ["stream", "message"] as const) {
  Deno.test(`StreamEndpoint.close() of a ${kind} tells of a sink that does not flush`, async () => {
    for (
      const [close, code] of [
        [() => Promise.reject(new Error("disk full")), "EIO"],
        [() => new Promise<void>(() => {}), "ETIMEDOUT"],
      ] as const
    ) {
      const { pair } = source({ close });
      const endpoint = new StreamEndpoint(pair, { kind });
      await endpoint.write("x");
      await assertFails(endpoint.close({ timeout: 20 }), code);
      assertEquals([endpoint.state, pair.closes], ["closed", 1]);
    }
  });

  Deno.test(`StreamEndpoint gives a ${kind}'s last input after a write fails`, async () => {
    const { pair, input } = source({
      write() {
        input.enqueue(bytesOf("ERR"));
        throw new Deno.errors.BrokenPipe();
      },
    });
    const endpoint = new StreamEndpoint(pair, { kind });
    await assertFails(endpoint.write("x"), "EPIPE");
    assertEquals((await endpoint.read())?.text(), "ERR");
    await assertFails(endpoint.read(), "EPIPE");
  });
}

Deno.test("StreamEndpoint releases a source that it never used, or that opened too late", async () => {
  const [unused, late] = [source().pair, source().pair];
  const idle = new StreamEndpoint(unused);
  await Promise.all([idle.close(), idle.close()]);
  assertEquals(unused.closes, 1);

  const [asked, answer] = [Promise.withResolvers(), Promise.withResolvers()];
  const slow = new StreamEndpoint((signal) => {
    asked.resolve(signal);
    return answer.promise.then(() => late);
  });
  const opening = assertFails(slow.open(), "ECANCELED");
  const signal = await asked.promise as AbortSignal;
  await Promise.all([slow.close(), opening]);
  answer.resolve(0);
  await until(() => signal.aborted && late.closes === 1);
});

Deno.test("StreamEndpoint reads on after a Web Serial line error, and not after a loss", async () => {
  const [first, second] = [source(), source()];
  const endpoint = new StreamEndpoint(first.pair);
  const errors = record(endpoint.onError);
  await endpoint.open();
  first.input.error(new DOMException("A bad stop bit", "FramingError"));
  first.pair.readable = second.pair.readable;
  second.input.enqueue(bytesOf("on"));
  assertEquals((await endpoint.read())?.text(), "on");
  assertEquals(errors.length, 1);
  second.input.error(new DOMException("It is gone", "NetworkError"));
  await assertFails(endpoint.read(), "EIO", "It is gone");
});

Deno.test("StreamEndpoint outwaits an absent source and a silent one, under a Channel", async () => {
  let opens = 0;
  const endpoint = new StreamEndpoint(() => {
    if (++opens === 1) throw new DOMException("Unplugged", "NetworkError");
    const { pair, input } = source({
      write(chunk) {
        if (chunk[0] === 98) input.enqueue(chunk);
      },
      close: () => input.close(),
    });
    input.enqueue(bytesOf("stale\n"));
    return pair;
  }, { reconnect: { initial: true, minDelay: 1 }, idleTimeout: 100 });
  await using channel = new Channel(endpoint, textCodec(), {
    framing: framing.lines(),
  });
  const lost = await assertRejects(() => channel.request("a"));
  assertEquals((lost as EndpointError).code, "ETIMEDOUT");
  assertEquals(await channel.request("b"), "b");
  assert(opens > 2);
});

Deno.test("StreamEndpoint.discardInput() empties the source's queue", async () => {
  const { pair, input } = source({ close: () => input.close() });
  await using endpoint = new StreamEndpoint(pair);
  await endpoint.open();
  for (let i = 0; i < 100; i++) input.enqueue(bytesOf("old"));
  await endpoint.discardInput();
  input.enqueue(bytesOf("new"));
  assertEquals((await endpoint.read())?.text(), "new");
});

Deno.test("StreamEndpoint refuses a source or an option that cannot work", async () => {
  const { pair } = source();
  for (
    const [given, options, words] of [
      [undefined, {}, "two Web Streams"],
      [{ readable: true, writable: true }, {}, "two Web Streams"],
      [pair, { reconnect: true }, "needs a function"],
      [pair, { kind: "bytes" }, `"kind" must be`],
      [pair, { objectMode: true }, `use "kind": "message"`],
    ] as const
  ) {
    const make = () => new StreamEndpoint(given as never, options as never);
    assertThrows(make, Error, words);
  }
  const shut = new StreamEndpoint({ readable: null, writable: null });
  await assertFails(shut.open(), "EBADF", "open the source first");
  pair.readable.getReader();
  await assertFails(new StreamEndpoint(pair).open(), "EBUSY");
});

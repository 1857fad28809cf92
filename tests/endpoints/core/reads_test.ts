/** Exact reads, timeouts and discards, on every transport that has them. */
import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import { Data, FramedEndpoint, framing } from "@patchbay/core/endpoints";
import { until } from "../../_support.ts";
import { rig, TRANSPORTS } from "../_rigs.ts";
import {
  assertFails,
  assertTimesOut,
  bytesOf,
  isPending,
  pattern,
  record,
  tcpPair,
  turns,
} from "../_support.ts";

for (
  const name of [
    "tcp",
    "tls",
    "tcp-listen",
    "udp",
    "tty",
    "fifo",
    "mq",
    "framed tcp",
    "framed tty",
  ]
) {
  const transport = TRANSPORTS[name]!;
  const { ignore } = transport;

  Deno.test(
    `${name}: a read that times out loses nothing`,
    { ignore },
    async () => {
      await using t = await rig(transport, "in");
      const peer = await t.connect();
      await assertTimesOut(t.subject.read({ timeout: 1 }), `${t.subject}`);
      await peer.write("late");
      assertEquals((await t.subject.read({ timeout: 60_000 }))?.text(), "late");
    },
  );

  Deno.test(
    `${name}: discardInput() drops what is held and what waits in the kernel`,
    { ignore },
    async () => {
      await using t = await rig(transport, "in");
      const { subject } = t;
      const peer = await t.connect();
      await peer.write("held");
      await subject.read({ maxBytes: 1 }).catch(() => {});
      for (const text of ["in", "the", "kernel"]) await peer.write(text);
      const seen = record(subject.onData);
      await subject.discardInput();
      await peer.write("new");
      assertEquals([(await subject.read())?.text(), seen.length], ["new", 1]);
    },
  );

  Deno.test(
    `${name}: idleTimeout makes a loss of silence`,
    { ignore },
    async () => {
      await using t = await rig(transport, "in", { idleTimeout: 10 });
      await t.connect();
      const closed = record(t.subject.onClosed);
      const error = await assertFails(
        t.subject.read(),
        "ETIMEDOUT",
        "idleTimeout",
      );
      assertEquals([closed, t.subject.state], [[[error]], "closed"]);
    },
  );
}

Deno.test("a busy thread makes no timeout of input that came in time, and hides none from a discard", async () => {
  const block = () =>
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60);
  await using pair = await tcpPair();
  // Deno may hold a socket's first write until it has polled that socket.
  await pair.peer.write("first");
  await pair.client.read();
  const read = pair.client.read({ timeout: 1 });
  const written = pair.peer.write("in time");
  block();
  assertEquals([(await read)?.text(), await written], ["in time", 7]);

  await using fresh = await tcpPair();
  await fresh.peer.write("old");
  const discarded = fresh.client.discardInput();
  block();
  await discarded;
  await fresh.peer.write("new");
  assertEquals((await fresh.client.read())?.text(), "new");
});

Deno.test("exact reads give the same in any split, each emitted once", async () => {
  await using pair = await tcpPair();
  const seen = record(pair.client.onData);
  const step = fc.oneof(
    fc.integer({ min: 1, max: 9 }),
    fc.array(fc.constantFrom("a", "ab", "aab", "bab", "\n"), { minLength: 1 }),
  );
  const text = fc.string({
    unit: fc.constantFrom("a", "b", "c"),
    maxLength: 6,
  });
  await fc.assert(
    fc.asyncProperty(fc.array(text), fc.array(step), async (pieces, steps) => {
      let rest = pieces.join("");
      const expected: string[] = [];
      const reads: Promise<Data>[] = [];
      for (const step of steps) {
        const ends = typeof step === "number" ? [step] : step
          .filter((marker) => rest.includes(marker))
          .map((marker) => rest.indexOf(marker) + marker.length);
        const end = Math.min(...ends);
        if (end > rest.length) continue;
        expected.push(rest.slice(0, end));
        rest = rest.slice(end);
        reads.push(
          typeof step === "number"
            ? pair.client.readExactly(step)
            : pair.client.readUntil(step),
        );
      }
      reads.push(pair.client.readUntil(bytesOf("$")));
      for (const piece of [...pieces, "$"]) {
        await pair.peer.write(piece);
        await new Promise(setImmediate);
      }
      const got = await Promise.all(reads);
      assertEquals(got.map((data) => data.text()), [...expected, `${rest}$`]);
      assertEquals(seen.splice(0).flat(), got);
    }),
    { seed: 5, numRuns: 150 },
  );
});

Deno.test("Endpoint.readExactly() gathers far more than highWaterMark", async () => {
  await using pair = await tcpPair();
  const all = pattern(3 << 20);
  const [data] = await Promise.all([
    pair.client.readExactly(all.length - 1),
    pair.peer.write(all),
  ]);
  assertEquals(data.bytes, all.subarray(0, -1));
  assertEquals((await pair.client.readExactly(0)).size, 0);
  assertEquals((await pair.client.read())?.bytes, all.subarray(-1));
});

Deno.test("the bytes of an exact read that fails stay for the next reader", async () => {
  await using pair = await tcpPair();
  const { client, peer } = pair;
  await peer.write("abc");
  await assertTimesOut(client.readExactly(4, { timeout: 5 }));
  const controller = new AbortController();
  const aborted = client.readUntil("!", { signal: controller.signal });
  const behind = client.readUntil("!", { maxBytes: 3 });
  controller.abort("no");
  assertEquals(await assertRejects(() => aborted), "no");
  await assertFails(behind, "EMSGSIZE", "maxBytes");
  await peer.write("!de");
  assertEquals((await client.readUntil("!", { maxBytes: 4 })).text(), "abc!");
  await peer.closeWrite();
  await assertFails(client.readExactly(3), "EOF");
  await assertFails(client.readUntil("!"), "EOF");
  assertEquals((await client.readExactly(2)).text(), "de");
  await assertFails(client.readExactly(1), "EOF");
  assertEquals(await client.read(), null);
});

Deno.test("an exact read never joins two connections", async () => {
  for (const takeRest of [false, true]) {
    await using pair = await tcpPair({ reconnect: { minDelay: 1 } });
    const partial = pair.client.readExactly(4);
    await pair.peer.write("ab");
    await Promise.all([assertFails(partial, "EOF"), pair.peer.close()]);
    if (takeRest) assertEquals((await pair.client.read())?.text(), "ab");
    const whole = pair.client.readExactly(4);
    const second = await pair.server.accept();
    await second.close();
    const third = await pair.server.accept();
    await third.write("cdef");
    assertEquals((await whole).text(), "cdef");
    await third.close({ force: true });
  }
});

Deno.test("exact reads refuse what they cannot do", async () => {
  await using pair = await tcpPair();
  const { client } = pair;
  for (const size of [-1, 1.5, 2 ** 30 + 1]) {
    await assertRejects(() => client.readExactly(size), RangeError, "size");
  }
  for (const markers of ["", [], ["a", ""]]) {
    await assertRejects(() => client.readUntil(markers), RangeError, "marker");
  }
  await assertRejects(
    () => client.read({ timeout: -1 }),
    RangeError,
    "timeout",
  );
  await assertFails(
    new FramedEndpoint(client, framing.lines()).readExactly(1),
    "EINVAL",
    "byte stream",
  );
  await client.start();
  await assertFails(client.readUntil("a"), "EINVAL", "stop()");
});

Deno.test("a discard empties a waiting exact read, a loop and a released stream", async () => {
  await using pair = await tcpPair();
  const { client, peer } = pair;
  const line = client.readUntil("ab");
  await peer.write("xa");
  assert(await isPending(line));
  await client.discardInput();
  await peer.write("bab");
  assertEquals((await line).text(), "bab");

  const loop = client[Symbol.asyncIterator]();
  await peer.write("first");
  await loop.next();
  for (const relocked of [false, true]) {
    let reader = client.readable.getReader();
    const abandoned = assertRejects(() => reader.read());
    await turns(1);
    reader.releaseLock();
    await abandoned;
    if (relocked) reader = client.readable.getReader();
    await peer.write("old");
    await client.read();
    await client.discardInput();
    await peer.write("new");
    if (!relocked) reader = client.readable.getReader();
    assertEquals((await reader.read()).value, bytesOf("new"));
    assertEquals((await loop.next()).value.text(), "new");
    reader.releaseLock();
  }
});

Deno.test("Endpoint.discardInput() ends on a socket that is never quiet", async () => {
  await using pair = await tcpPair();
  let flooding = true;
  const flood = (async () => {
    while (flooding) await pair.peer.write(pattern(1000));
  })().catch(() => {});
  await pair.client.discardInput();
  assert(await pair.client.read());
  flooding = false;
  await pair.peer.close({ force: true });
  await flood;
  await pair.client.close({ force: true });
  await assertFails(pair.client.discardInput(), "EBADF");
});

Deno.test("idleTimeout adds up the waits, and counts no time without one", async () => {
  await using pair = await tcpPair({ idleTimeout: 40 });
  const { client } = pair;
  await new Promise((resolve) => setTimeout(resolve, 60));
  assertEquals(client.state, "open");
  const errors: Error[] = [];
  await until(async () => {
    await client.read({ timeout: 5 }).catch((error) => errors.push(error));
    return client.state === "closed";
  });
  await assertFails(client.read(), "ETIMEDOUT");
  assertEquals(errors[0]!.name, "TimeoutError");
});

Deno.test("Data.text() decodes any bytes as TextDecoder does", () => {
  const parts = [[0xef, 0xbb, 0xbf], [0xed, 0xa0, 0x80], [0xf0, 0x9f], [0xc0]];
  const part = fc.oneof(fc.constantFrom(...parts), fc.array(fc.nat(255)));
  fc.assert(
    fc.property(fc.array(part), (parts) => {
      const bytes = Uint8Array.from([0, ...parts.flat()]).subarray(1);
      assertEquals(new Data(bytes).text(), new TextDecoder().decode(bytes));
    }),
    { seed: 8, numRuns: 1000 },
  );
});

Deno.test("Data.text() takes any label that TextDecoder knows", () => {
  const data = new Data(Uint8Array.of(0xe9, 0), { topic: "a/b" });
  assertEquals([data.text(), data.text("latin1"), data.text("utf-16le")], [
    "\ufffd\0",
    "é\0",
    "é",
  ]);
  assertThrows(() => data.text("morse"), RangeError);
  assertStrictEquals(new Data(data.bytes, data).topic, "a/b");
});

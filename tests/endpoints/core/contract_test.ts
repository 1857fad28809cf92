/** The eight rules of docs/endpoints.md, on every transport. */
import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertLess,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import {
  type Data,
  type Endpoint,
  EndpointError,
} from "@patchbay/core/endpoints";
import { rig, TRANSPORTS } from "../_rigs.ts";
import { CANNOT_KEEP } from "../remote/_rigs.ts";
import { until } from "../../_support.ts";
import {
  assertFails,
  bytesOf,
  isPending,
  pattern,
  readBytes,
  readText,
  record,
  turns,
} from "../_support.ts";

/** Queues writes until the kernel takes no more, and returns them. */
async function fill(endpoint: Endpoint) {
  const block = pattern(
    endpoint.type === "framed" || endpoint.kind === "stream" ? 1 << 19 : 4096,
  );
  const writes: Promise<number>[] = [];
  // More than the buffers of a loopback connection hold.
  while (writes.length < 32) writes.push(endpoint.write(block));
  await turns();
  return {
    writes,
    settled: Promise.allSettled(writes),
    size: writes.length * block.length,
  };
}

for (const [name, transport] of Object.entries(TRANSPORTS)) {
  const test = (title: string, body: () => Promise<void>, applies = true) => {
    if (applies && !CANNOT_KEEP[name]?.[title]) {
      Deno.test(`${name}: ${title}`, { ignore: transport.ignore }, body);
    }
  };

  test("1. the first call opens it, and after close() calls reject", async () => {
    await using t = await rig(transport, "out");
    const { subject } = t;
    const [opened, closed] = [
      record(subject.onOpened),
      record(subject.onClosed),
    ];
    assertEquals(subject.state, "closed");
    const written = subject.write("one");
    assertEquals(subject.state, "opening");
    assertEquals(await readText(await t.meet(), 3), "one");
    assertEquals([await written, subject.state], [3, "open"]);

    await subject.close({ force: true });
    assertEquals(
      (await assertFails(subject.write("x"), "EBADF")).operation,
      "write",
    );
    assertEquals(
      (await assertFails(subject.read(), "EBADF")).operation,
      "read",
    );
    await assertFails(subject.start(), "EBADF");
    assertEquals([subject.state, opened.length, closed], ["closed", 1, [[
      undefined,
    ]]]);
  });

  test("1. slots survive a close and an open", async () => {
    await using t = await rig(transport, "in");
    const seen = record(t.subject.onData);
    for (const text of ["a", "b"]) {
      await (await t.connect()).write(text);
      await t.subject.read();
      await t.subject.close({ force: true });
    }
    assertEquals(seen.map(([data]) => data.text()), ["a", "b"]);
  }, !transport.once);

  test("2. each Data goes to onData once, and to the oldest read", async () => {
    await using t = await rig(transport, "in");
    const { subject } = t;
    const peer = await t.connect();
    const seen = record(subject.onData);
    const before = Date.now();
    const reads = [subject.read(), subject.read()];
    await peer.write("a");
    const first = (await reads[0])!;
    await peer.write("b");
    assertStrictEquals(await reads[1], seen[1]![0]);
    assertStrictEquals(first, seen[0]![0]);
    assert(first.time >= before && first.time <= Date.now());

    await subject.start();
    await peer.write("c");
    await until(() => seen.length === 3);
    const next = subject.read();
    await peer.write("d");
    assertEquals((await next)?.text(), "d");
    assertEquals(seen.map(([data]) => data.text()), ["a", "b", "c", "d"]);
  });

  test("3. an abort, stop() and stopRead() lose nothing", async () => {
    await using t = await rig(transport, "in");
    const { subject } = t;
    const peer = await t.connect();
    const [seen, stops] = [
      record(subject.onData),
      record(subject.onStopChanged),
    ];

    const controller = new AbortController();
    const aborted = subject.read({ signal: controller.signal });
    controller.abort("enough");
    assertEquals(await assertRejects(() => aborted), "enough");
    await subject.start();
    await turns();
    subject.stop();
    await peer.write("a");
    await turns();
    assertEquals(seen, []);

    subject.stopRead();
    const read = subject.read();
    assert(await isPending(read));
    subject.stopRead(false);
    assertEquals((await read)?.text(), "a");
    assertEquals(stops, [[true, false], [false, false]]);
  });

  test("3. a stream or iterator misses nothing, sets the pace, and can leave", async () => {
    await using t = await rig(transport, "in");
    const { subject } = t;
    const peer = await t.connect();
    const seen = record(subject.onData);
    const reader = subject.readable.getReader();
    const first = reader.read();
    await subject.start();
    await peer.write("a");
    assertEquals((await first).value, bytesOf("a"));
    await peer.write("b");
    await until(() => seen.length === 2);
    await peer.write("c");
    await turns();
    assertEquals(seen.length, 2);
    assertEquals((await reader.read()).value, bytesOf("b"));
    assertEquals((await reader.read()).value, bytesOf("c"));

    subject.stop();
    const unanswered = reader.read();
    await reader.cancel();
    assert((await unanswered).done);
    await peer.write("d");
    for await (const data of subject) {
      assertEquals(data.text(), "d");
      break;
    }
    await peer.write("e");
    assertEquals([(await subject.read())?.text(), subject.state], [
      "e",
      "open",
    ]);
  });

  test("4. maxBytes cuts a stream, and never a message", async () => {
    await using t = await rig(transport, "in");
    const { subject } = t;
    await (await t.connect()).write("abcde");
    const seen = record(subject.onData);
    const cut = subject.read({ maxBytes: 2 });
    if (subject.kind === "message") await assertFails(cut, "EMSGSIZE");
    else await cut;
    await subject.read({ maxBytes: 5 });
    assertEquals(
      seen.map(([data]) => data.text()),
      subject.kind === "message" ? ["abcde"] : ["ab", "cde"],
    );
  });

  test("5. writes go whole and in order, as they were at the call", async () => {
    await using t = await rig(transport, "out");
    const peer = await t.connect();
    const size = t.subject.kind === "stream" ? 300_000 : 1000;
    const all = pattern(size * 8);
    const scratch = new Uint8Array(size + 3).subarray(3);
    const writes = Array.from({ length: 8 }, (_, i) => {
      scratch.set(all.subarray(i * size, (i + 1) * size));
      return t.subject.write(scratch);
    });
    assertEquals(await readBytes(peer, all.length), all);
    assertEquals([await Promise.all(writes), t.subject.queuedBytes], [
      Array(8).fill(size),
      0,
    ]);
  });

  test("5. stopped writes wait, can be aborted, and fill highWaterMark", async () => {
    await using t = await rig(transport, "out", { highWaterMark: 6 });
    const { subject } = t;
    const peer = await t.connect();
    subject.stopWrite();
    const controller = new AbortController();
    const first = subject.write("ab");
    const second = subject.write("XX", { signal: controller.signal });
    assert(await isPending(first));
    controller.abort("no");
    assertEquals(await assertRejects(() => second), "no");
    assertEquals(await subject.write("cd", { block: false }), 2);
    const expected = subject.kind === "stream" ? "abcdef" : "abcd";
    assertEquals(
      await subject.write("efgh", { block: false }),
      expected.length - 4,
    );
    assertEquals(subject.queuedBytes, expected.length);
    subject.stopWrite(false);
    await subject.write("!");
    assertEquals(await readText(peer, expected.length + 1), `${expected}!`);
  });

  test("5. a write that has started is sent whole after an abort", async () => {
    await using t = await rig(transport, "out");
    const peer = await t.connect();
    const all = pattern(name === "framed tty" ? 1 << 20 : 8 << 20);
    const controller = new AbortController();
    const write = t.subject.write(all, { signal: controller.signal });
    controller.abort("late");
    assertEquals(await assertRejects(() => write), "late");
    assertEquals(await readBytes(peer, all.length), all);
  }, !["udp", "udp batch", "mq", "framed tcp"].includes(name));

  test("6. close() sends what is queued, rejects reads and ends iterators", async () => {
    await using t = await rig(transport, "out");
    const { subject } = t;
    const peer = await t.connect();
    const closed = record(subject.onClosed);
    subject.stopReadWrite();
    const [read, iterated] = [subject.read(), Array.fromAsync(subject)];
    const write = subject.write("last words");
    const closing = [subject.close(), subject.close()];
    assertEquals(subject.state, "closing");
    subject.stopWrite(false);
    assertEquals(await readText(peer, 10), "last words");
    await peer.close({ force: true });
    await Promise.all([write, ...closing, subject.close()]);
    assertEquals([subject.state, closed.length, await iterated], [
      "closed",
      1,
      [],
    ]);
    await assertFails(read, "EBADF");
  });

  test("6. close() gives up on a peer that never reads", async () => {
    await using t = await rig(transport, "out");
    await t.connect();
    const { settled } = await fill(t.subject);
    const error = await assertFails(
      t.subject.close({ timeout: 50 }),
      "ETIMEDOUT",
      "queued bytes",
    );
    assertEquals([error.operation, t.subject.state, t.subject.queuedBytes], [
      "close",
      "closed",
      0,
    ]);
    assertEquals((await settled).at(-1), { status: "rejected", reason: error });
  }, !transport.lossy);

  test("6. a forced close cuts a patient one short", async () => {
    await using t = await rig(transport, "out");
    await t.connect();
    const { writes } = await fill(t.subject);
    await Promise.all([
      t.subject.close({ timeout: Infinity }),
      t.subject.close({ force: true }),
    ]);
    await assertFails(writes.at(-1)!, "EBADF");
  }, !transport.lossy);

  test(
    "6. close() with unread input destroys nothing that was sent",
    async () => {
      await using t = await rig(transport, "out");
      const peer = await t.connect();
      await peer.write("never read");
      const { size } = await fill(t.subject);
      const closed = t.subject.close();
      assertEquals((await readBytes(peer)).length, size);
      await peer.close();
      await closed;
    },
    !!transport.halfCloses,
  );

  test(
    "7. at the end of input it can still write, and closing writable half-closes",
    async () => {
      await using t = await rig(transport, "in");
      const { subject } = t;
      const peer = await t.connect();
      const ends = record(subject.onEnd);
      await new Blob(["question"]).stream().pipeTo(peer.writable);
      assertEquals(await new Response(subject.readable).text(), "question");
      assertEquals([await subject.read(), ends.length, subject.state], [
        null,
        1,
        "open",
      ]);
      await new Blob(["answer"]).stream().pipeTo(subject.writable);
      assertEquals(await readText(peer), "answer");
      await assertFails(subject.write("more"), "EPIPE");
    },
    !!transport.halfCloses,
  );

  test(
    "7. a started endpoint closes at the end, unless allowHalfOpen",
    async () => {
      for (const allowHalfOpen of [false, true]) {
        await using t = await rig(transport, "in", { allowHalfOpen });
        const peer = await t.connect();
        const [seen, closed] = [
          record(t.subject.onData),
          record(t.subject.onClosed),
        ];
        const over = allowHalfOpen
          ? t.subject.onEnd.wait()
          : t.subject.onClosed.wait();
        await t.subject.start();
        await peer.write("bye");
        await peer.writable.close();
        await over;
        await turns();
        assertEquals([seen[0]![0].text(), await t.subject.read()], [
          "bye",
          null,
        ]);
        assertEquals(closed, allowHalfOpen ? [] : [[undefined]]);
      }
    },
    transport.hangUp === "end",
  );

  test("7. a lost peer closes it once, with the reason", async () => {
    await using t = await rig(transport, "out");
    const { subject } = t;
    const peer = await t.connect();
    const closed = record(subject.onClosed);
    const over = subject.onClosed.wait();
    const { settled } = await fill(subject);
    await peer.close({ force: true });
    const [reason] = await over;
    assertInstanceOf(reason, EndpointError);
    assertEquals((await settled).at(-1)?.status, "rejected");
    await assertFails(subject.write("x"), reason.code);
    await subject.close();
    assertEquals([subject.state, closed.length], ["closed", 1]);
  }, !!transport.hangUp);

  test("7. an iterator waits across a reconnect", async () => {
    await using t = await rig(transport, "in", { reconnect: { minDelay: 1 } });
    let peer = await t.connect();
    const iterator = t.subject[Symbol.asyncIterator]();
    for (const text of ["a", "b", "c"]) {
      await peer.write(text);
      assertEquals(((await iterator.next()).value as Data).text(), text);
      const lost = t.subject.onClosed.wait();
      await t.subject.start();
      await peer.close();
      await lost;
      peer = await t.meet();
    }
    await t.subject.close({ force: true });
    assert((await iterator.next()).done);
  }, transport.hangUp === "end" && !transport.once);

  test("8. a slot's error goes to onError, and delivery goes on", async () => {
    await using t = await rig(transport, "in");
    const peer = await t.connect();
    const errors = record(t.subject.onError);
    t.subject.onData.connect((data) => {
      throw new Error(data.text());
    });
    for (const text of ["a", "b"]) {
      await peer.write(text);
      assertEquals((await t.subject.read())?.text(), text);
    }
    assertEquals(errors.map(([error]) => error.message), ["a", "b"]);
  });

  test("3. a flood waits in the kernel while nobody reads", async () => {
    await using t = await rig(transport, "in");
    const peer = await t.connect();
    const { size } = await fill(peer);
    await t.subject.read();
    await turns(20);
    assertLess(size - peer.queuedBytes, size * 0.75);
  }, !transport.lossy);
}

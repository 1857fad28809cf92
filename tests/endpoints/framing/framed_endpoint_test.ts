import { assertEquals, assertInstanceOf } from "@std/assert";
import {
  EndpointError,
  FramedEndpoint,
  framing,
  UdpEndpoint,
} from "@patchbay/core/endpoints";
import {
  assertFails,
  LOOPBACK,
  pattern,
  readBytes,
  record,
  tcpPair,
  turns,
} from "../_support.ts";

Deno.test("FramedEndpoint reports a bad frame in its place, and goes on", async () => {
  await using pair = await tcpPair();
  const lines = new FramedEndpoint(pair.client, framing.lines({ maxSize: 4 }));
  const events: string[] = [];
  lines.onData.connect((data) => void events.push(data.text()));
  lines.onError.connect((error) =>
    void events.push((error as EndpointError).code)
  );
  await lines.start();
  await pair.peer.write("one\ntoo long\ntwo");
  await Promise.all([lines.onClosed.wait(), pair.peer.close()]);
  assertEquals([events, pair.client.state], [
    ["one", "EMSGSIZE", "two"],
    "closed",
  ]);
});

Deno.test("FramedEndpoint closes on a frame that it cannot skip, after the good ones", async () => {
  await using pair = await tcpPair();
  const framed = new FramedEndpoint(pair.client, framing.lengthPrefixed());
  const closed = record(framed.onClosed);
  await pair.peer.write(Uint8Array.of(0, 0, 0, 1, 65, 255, 255, 255, 255));
  assertEquals((await framed.read())?.text(), "A");
  const error = await assertFails(
    framed.read(),
    "EMSGSIZE",
    "4294967295 bytes",
  );
  assertEquals([closed, pair.client.state], [[[error]], "closed"]);
});

Deno.test("FramedEndpoint fails only the write that it cannot frame", async () => {
  await using pair = await tcpPair();
  const lines = new FramedEndpoint(pair.client, framing.lines());
  await assertFails(lines.write("a\nb"), "EINVAL", "line break");
  await lines.write("c");
  assertEquals((await pair.peer.read())?.text(), "c\n");
});

Deno.test("FramedEndpoint never joins two datagrams, and keeps the sender", async () => {
  await using lines = new FramedEndpoint(
    new UdpEndpoint({ local: LOOPBACK }),
    framing.lines(),
  );
  await lines.open();
  await using sender = new UdpEndpoint({
    local: LOOPBACK,
    remote: lines.inner.localAddress,
  });
  await sender.write("a\nb");
  await sender.write("c\n");
  for (const text of ["a", "b", "c"]) {
    const data = await lines.read();
    assertEquals([data?.text(), data?.from], [text, sender.localAddress]);
  }
});

Deno.test("FramedEndpoint waits across its inner reconnect, and no frame spans it", async () => {
  await using pair = await tcpPair({ reconnect: { minDelay: 1 } });
  const framed = new FramedEndpoint(pair.client, framing.delimiter(";"));
  const [errors, closed] = [record(framed.onError), record(framed.onClosed)];
  const reads = [framed.read(), framed.read()];
  await pair.peer.write("a;cut");
  await pair.peer.close();
  await using second = await pair.server.accept();
  await second.write("b;");
  assertEquals((await Promise.all(reads)).map((data) => data?.text()), [
    "a",
    "b",
  ]);
  assertEquals([errors.length, closed], [1, []]);
  await framed.close({ force: true });
});

Deno.test("FramedEndpoint keeps whole messages through a loss, and through a reopen", async () => {
  await using pair = await tcpPair();
  const lines = new FramedEndpoint(pair.client, framing.lines());
  await pair.peer.write("a\nb\nc\n");
  await lines.read();
  await lines.close({ force: true });
  await lines.open();
  assertEquals((await lines.read())?.text(), "b");

  const lost = lines.onClosed.wait();
  await (await pair.server.accept()).close({ force: true });
  while (lines.state === "open") await lines.write("x").catch(() => {});
  assertInstanceOf((await lost)[0], EndpointError);
  assertEquals((await lines.read())?.text(), "c");
});

Deno.test("FramedEndpoint.close() flushes to a peer that answers as it reads", async () => {
  await using pair = await tcpPair();
  const framed = new FramedEndpoint(pair.client, framing.fixedLength(1 << 20));
  const block = pattern(1 << 20);
  const writes = Array.from({ length: 32 }, () => framed.write(block));
  const closed = framed.close();
  let size = 0;
  for await (const data of pair.peer) size += await pair.peer.write(data);
  await Promise.all([pair.peer.close(), closed, ...writes]);
  assertEquals(size, 32 << 20);
});

Deno.test("FramedEndpoint.close() closes an inner endpoint that it never used", async () => {
  await using pair = await tcpPair();
  await new FramedEndpoint(pair.client, framing.slip()).close({ force: true });
  assertEquals((await readBytes(pair.peer)).length, 0);
});

Deno.test("FramedEndpoint sees idle gaps while its iterator is busy", async () => {
  await using pair = await tcpPair();
  const framed = new FramedEndpoint(pair.client, framing.idleGap(2));
  const sender = new FramedEndpoint(pair.peer, framing.idleGap(2));
  const iterator = framed[Symbol.asyncIterator]();
  await sender.write("a");
  const texts = [(await iterator.next()).value.text()];
  for (const text of ["b", "c"]) {
    await Promise.all([pair.client.onData.wait(), sender.write(text)]);
    await turns(10);
  }
  for (let i = 0; i < 2; i++) texts.push((await iterator.next()).value.text());
  assertEquals(texts, ["a", "b", "c"]);
});

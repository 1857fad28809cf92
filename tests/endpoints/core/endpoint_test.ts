import { assert, assertEquals, assertRejects } from "@std/assert";
import { Data, Endpoint, type EndpointOptions } from "@patchbay/core/endpoints";
import { until } from "../../_support.ts";
import { assertFails, readText, record, tcpPair, turns } from "../_support.ts";

/** A user's transport that is always ready, and takes one byte at a time. */
class Counter extends Endpoint {
  readonly kind = "stream";
  readonly sent: number[] = [];
  #next = 0;

  constructor(options?: EndpointOptions) {
    super(options);
  }
  protected openTransport() {}
  protected closeTransport() {}
  protected receive() {
    return Uint8Array.of(this.#next++);
  }
  protected send(data: Data) {
    this.sent.push(data.bytes[0]!);
    return 1;
  }
}

Deno.test("a transport that is always ready does not starve the event loop", async () => {
  await using counter = new Counter();
  await counter.start();
  assertEquals((await counter.onData.wait())[0].bytes, Uint8Array.of(0));
  await turns();
  counter.stop();
  let fired = false;
  setTimeout(() => fired = true);
  while (!fired) await counter.read();
  assertEquals(counter.type, "Counter");
});

Deno.test("a transport may take part of a write", async () => {
  await using counter = new Counter();
  assertEquals(
    await Promise.all([
      counter.write(new Data(Uint8Array.of(1, 2, 3))),
      counter.write(""),
    ]),
    [3, 0],
  );
  assertEquals(counter.sent, [1, 2, 3]);
});

Deno.test("the body of a for await can read, and the loop misses nothing", async () => {
  await using counter = new Counter();
  const seen: number[] = [];
  for await (const data of counter) {
    if (seen.push(data.bytes[0]!) === 3) break;
    await counter.read();
  }
  assertEquals(seen, [0, 1, 2]);
});

Deno.test("Endpoint.close() on a new endpoint sends what was queued first", async () => {
  const counter = new Counter();
  const written = counter.write("a");
  await counter.close();
  assertEquals([await written, counter.sent, counter.state], [
    1,
    [97],
    "closed",
  ]);
});

Deno.test("Endpoint.close() is forced by its signal", async () => {
  const counter = new Counter();
  counter.stopWrite();
  const written = counter.write("a");
  const controller = new AbortController();
  const closed = counter.close({ signal: controller.signal });
  controller.abort("now");
  assertEquals([await assertRejects(() => closed), counter.state], [
    "now",
    "closed",
  ]);
  await assertFails(written, "EBADF");
});

Deno.test("closeOnDispose: false leaves it open, and changeState() does both", async () => {
  const counter = new Counter({ closeOnDispose: false });
  await counter.changeState("open");
  await counter[Symbol.asyncDispose]();
  assertEquals(counter.state, "open");
  await counter.changeState("closed");
  assertEquals(counter.state, "closed");
});

Deno.test("Endpoint.reopen() stays started, with its iterator attached", async () => {
  await using pair = await tcpPair();
  const { client } = pair;
  const [seen, opened] = [record(client.onData), record(client.onOpened)];
  const next = client[Symbol.asyncIterator]().next();
  await client.start();
  const reopened = client.reopen();
  assertEquals(await readText(pair.peer), "");
  await Promise.all([pair.peer.close(), reopened]);
  const peer = await pair.server.accept();
  await peer.write("new");
  assertEquals((await next).value.text(), "new");
  assert(client.started && seen.length === 1 && opened.length === 1);
  await peer.close();
  await until(() => client.state === "closed");
});

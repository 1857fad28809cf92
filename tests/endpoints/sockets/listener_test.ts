/** A `-listen` URL, and the turns of its clients. */
import { assert, assertEquals, assertLess } from "@std/assert";
import {
  Channel,
  type Endpoint,
  endpointFromUrl,
  FramedEndpoint,
  framing,
  textCodec,
} from "@patchbay/core/endpoints";
import { tempDir, WINDOWS } from "../../_support.ts";
import { assertFails, isPending, readText, record } from "../_support.ts";
import { delay } from "./_support.ts";

async function listening(query: string, scheme = "tcp") {
  const stack = new AsyncDisposableStack();
  const path = scheme === "unix" && `${stack.use(tempDir()).path}/socket`;
  const listener = endpointFromUrl(
    `${scheme}-listen://${path || "127.0.0.1:0"}?${query}`,
  );
  stack.defer(() => listener.close({ force: true }));
  await listener.open();
  const url = `${scheme}://${
    path || `127.0.0.1:${listener.localAddress!.port}`
  }`;
  async function client(words?: string) {
    const endpoint = endpointFromUrl(url);
    stack.defer(() => endpoint.close({ force: true }));
    await (words ? endpoint.write(words) : endpoint.open());
    return endpoint;
  }
  return {
    listener,
    client,
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

async function hear(client: Endpoint) {
  await client.writable.close();
  return await readText(client);
}

for (const scheme of ["tcp", "unix"]) {
  Deno.test(
    `${scheme}-listen gives each half-closed client its own late reply`,
    {
      ignore: scheme === "unix" && WINDOWS,
    },
    async () => {
      await using t = await listening("reconnect&replyTimeout=20000", scheme);
      const ends = record(t.listener.onEnd);
      t.listener.onData.connect(async (data) => {
        await t.listener.onEnd.wait();
        await delay(20);
        await t.listener.write(`for ${data.text()}`);
        await t.listener.writable.close();
      });
      await t.listener.start();
      const heard = [];
      for (const name of "ABC") heard.push(hear(await t.client(name)));
      assertEquals(await Promise.all(heard), ["for A", "for B", "for C"]);
      assertEquals(ends.length, 3);
    },
  );
}

Deno.test("a listener keeps the reply to a client that has gone from the next", async () => {
  await using t = await listening("reconnect&replyTimeout=400");
  await t.listener.start();
  const ended = t.listener.onEnd.wait();
  await (await t.client("A")).close({ force: true });
  await ended;
  const asked = t.listener.onData.wait();
  const second = await t.client("B");
  for (let i = 0; i < 5; i++) {
    await t.listener.write("for A").catch(() => {});
    await delay(2);
  }
  await asked;
  await t.listener.write("for B");
  assertEquals(await readText(second, 5), "for B");
});

Deno.test("between two clients, a listener takes a greeting and refuses a reply", async () => {
  await using t = await listening("reconnect&replyTimeout=0");
  const errors = record(t.listener.onError);
  t.listener.onOpened.connect(() => void t.listener.write("hello"), {
    once: true,
  });
  await t.listener.start();
  await Promise.all([t.listener.onOpened.wait(), hear(await t.client("A"))]);
  await delay(5);
  await assertFails(t.listener.write("for A"), "EPIPE", "not for the next");
  assertEquals([
    await t.listener.write("for A", { block: false }),
    errors.length,
  ], [0, 1]);
  assertEquals(await hear(await t.client()), "hello");
});

Deno.test("clients that come and go neither slow a listener nor use up its attempts", async () => {
  const reconnect = { attempts: 1, minDelay: 60_000 };
  await using listener = endpointFromUrl("tcp-listen://127.0.0.1:0", {
    reconnect,
  });
  await listener.open();
  const [read, start] = [listener.read(), Date.now()];
  for (let i = 0; i < 20; i++) {
    (await Deno.connect(listener.localAddress!)).close();
  }
  using last = await Deno.connect(listener.localAddress!);
  await last.write(Uint8Array.of(1));
  assertEquals((await read)?.size, 1);
  assertLess(Date.now() - start, 30_000);
  await listener.close({ force: true });
});

Deno.test("a listener's idleTimeout counts only the silence of a client", async () => {
  await Promise.all(["tcp", "udp", "framed"].map(async (kind) => {
    const framed = kind === "framed";
    await using t = await listening(
      framed ? "" : "idleTimeout=100",
      framed ? "tcp" : kind,
    );
    const subject = framed
      ? new FramedEndpoint(t.listener, framing.lines(), { idleTimeout: 100 })
      : t.listener;
    const read = subject.read();
    await delay(290);
    assert(await isPending(read), kind);
    await t.client("hello\n");
    await read;
    await assertFails(subject.read(), "ETIMEDOUT");
  }));
});

Deno.test("discardInput() on a listener needs no client, and drops a client's input", async () => {
  await using t = await listening("reconnect");
  await t.listener.discardInput();
  const client = await t.client("stale");
  await delay(5);
  await t.listener.discardInput();
  await client.write("fresh");
  assertEquals((await t.listener.read())?.text(), "fresh");
});

Deno.test("a Channel on a listener asks its client, and answers one that half-closed", async () => {
  await using t = await listening("reconnect&replyTimeout=200");
  const channel = new Channel(t.listener, textCodec(), {
    framing: framing.lines(),
  });
  const reply = channel.request("who?", { timeout: 20_000 });
  const first = await t.client();
  assertEquals(await readText(first, 5), "who?\n");
  await first.write("A\n");
  assertEquals(await reply, "A");
  await first.close({ force: true });

  channel.onMessage.connect((line) =>
    delay(10).then(() => channel.send(`for ${line}`))
  );
  await channel.start();
  assertEquals(await hear(await t.client("B\n")), "for B\n");
  await channel.close();
});

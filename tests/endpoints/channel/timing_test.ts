import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  Channel,
  checksums,
  Endpoint,
  field,
  FramedEndpoint,
  framing,
  layout,
  StreamEndpoint,
  TcpEndpoint,
  TcpServer,
  textCodec,
} from "@patchbay/core";
import { assertFails, bytesOf, LOOPBACK, tcpPair } from "../_support.ts";
import { modem } from "./_rig.ts";

const Packet = layout({
  sync: field.constant(8, 0xaa),
  length: field.uint(8),
  text: field.text("length"),
  check: field.checksum(checksums.xor8),
});

Deno.test("a false sync costs no reply to a request with a short timeout", async () => {
  await using pair = await tcpPair();
  const channel = new Channel(pair.client, Packet, { timeout: 60_000 });
  const reply = channel.request({ text: "?" }, { timeout: 1000 });
  await pair.peer.read();
  await pair.peer.write(
    Uint8Array.of(0xaa, 200, ...Packet.encode({ text: "ok" })),
  );
  assertEquals((await reply).text, "ok");
  await channel.close({ force: true });
});

for (const layer of ["inner", "outer"]) {
  Deno.test(`a request is not written after the end of input, with reconnect on the ${layer} layer`, async () => {
    await using server = new TcpServer({ local: LOOPBACK });
    await server.open();
    const on = (name: string) => ({
      reconnect: name === layer && { minDelay: 1 },
    });
    const tcp = new TcpEndpoint({
      remote: server.localAddress!,
      ...on("inner"),
    });
    const lines = new FramedEndpoint(tcp, framing.lines(), on("outer"));
    await using channel = new Channel(lines, textCodec(), { timeout: 60_000 });
    const replies = Promise.all([channel.request("a"), channel.request("b")]);
    for (let i = 0; i < 2; i++) {
      await using peer = await server.accept();
      // With no ending, it is the end of input that completes the reply.
      await peer.write((await peer.readUntil("\n")).text().trim());
    }
    assertEquals(await replies, ["a", "b"]);
  });
}

/** Lines from a device that greets each connection, which `connected` then takes over. */
function greeter(
  layer: string,
  connected: (
    input: ReadableStreamDefaultController<Uint8Array>,
  ) => UnderlyingSink<Uint8Array>,
  idleTimeout?: number,
) {
  const on = (name: string) =>
    name === layer ? { reconnect: { minDelay: 1 }, idleTimeout } : {};
  const device = new StreamEndpoint(() => {
    let input!: ReadableStreamDefaultController<Uint8Array>;
    const readable = new ReadableStream({ start: (c) => void (input = c) });
    input.enqueue(bytesOf("hello\n"));
    return { readable, writable: new WritableStream(connected(input)) };
  }, on("inner"));
  const lines = new FramedEndpoint(device, framing.lines(), on("outer"));
  return new Channel(lines, textCodec(), { timeout: 60_000 });
}

for (const layer of ["inner", "outer"]) {
  for (const loss of ["close", "error"] as const) {
    Deno.test(`no greeting is a reply after a stream's ${loss} ahead of the write, with reconnect on the ${layer} layer`, async () => {
      let opens = 0;
      await using channel = greeter(layer, (input) => {
        if (++opens <= 2) input[loss](new Error("unplugged"));
        return opens <= 2 ? {} : {
          write: (chunk) => input.enqueue(chunk),
          close: () => input.close(),
        };
      });
      assertEquals([await channel.request("a"), opens], ["a", 3]);
    });
  }

  Deno.test(`no greeting is a reply to a request that was lost, however soon the ${layer} layer reconnects`, async () => {
    await using channel = greeter(
      layer,
      (input) => ({ close: () => input.close() }),
      100,
    );
    // This makes the timer of the reconnect overdue, so that it fires at once.
    channel.endpoint.onReconnecting.connect(async () => {
      for (let i = 0; i < 100; i++) await undefined;
      for (const end = performance.now() + 5; performance.now() < end;);
    });
    await assertFails(channel.request("a"), "ETIMEDOUT", "idleTimeout");
  });
}

Deno.test("a request waits for the silence that ends a stale idleGap frame", async () => {
  await using pair = await tcpPair();
  const channel = new Channel(pair.client, textCodec(), {
    framing: framing.idleGap(60),
    timeout: 5000,
  });
  pair.peer.onData.connect(() => pair.peer.write("fresh"));
  await Promise.all([pair.peer.start(), channel.start()]);
  for (let i = 0; i < 2; i++) {
    await Promise.all([pair.client.onData.wait(), pair.peer.write("stale")]);
    assertEquals(await channel.request("?"), "fresh");
  }
  await channel.close({ force: true });
});

Deno.test("requests on a stopped endpoint take in 16 MiB in all", async () => {
  class Flood extends Endpoint {
    readonly kind = "message";
    given = 0;
    /** How many more MiB it has ready. */
    ready = 0;
    wake = () => {};
    protected openTransport() {}
    protected closeTransport() {}
    protected send() {}
    protected async receive() {
      if (this.ready === 0) await new Promise<void>((go) => this.wake = go);
      this.ready--;
      this.given++;
      return block;
    }
  }
  const block = new Uint8Array(2 ** 20);
  const flood = new Flood();
  await using channel = new Channel(flood, textCodec(), { timeout: 5 });
  flood.stopRead();
  for (let i = 0; i < 8; i++) {
    flood.ready += 6;
    flood.wake();
    await assertRejects(() => channel.request("?"), DOMException);
  }
  assert(flood.given <= 17, `${flood.given} MiB`);
});

Deno.test("a request that its own match aborts leaves the message to the next", async () => {
  await using rig = await modem({ concurrency: 2 });
  const abort = new AbortController();
  const first = rig.channel.request("a", {
    signal: abort.signal,
    match: () => (abort.abort(), true),
  });
  const failed = assertRejects(() => first, DOMException);
  const second = rig.channel.request("b", { timeout: 5000 });
  assertEquals([await rig.hear(), await rig.hear()], ["a", "b"]);
  await rig.peer.write(bytesOf("reply\n"));
  assertEquals(await second, "reply");
  await failed;
});

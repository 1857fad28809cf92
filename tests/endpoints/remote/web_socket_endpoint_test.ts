import {
  assert,
  assertEquals,
  assertLess,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  Channel,
  type EndpointError,
  endpointFromUrl,
  FramedEndpoint,
  framing,
  textCodec,
  WebSocketEndpoint,
  type WebSocketEndpointOptions,
} from "@patchbay/core/endpoints";
import { runScript, until } from "../../_support.ts";
import { assertFails, pattern, readText, record } from "../_support.ts";
import { freePort, relay, webSocketServer } from "./_support.ts";

/** A client and the server's end of it, with a relay between them. */
async function pair(options?: WebSocketEndpointOptions) {
  const stack = new AsyncDisposableStack();
  const server = stack.use(webSocketServer());
  const wire = stack.use(await relay(server.address));
  const url = `ws://127.0.0.1:${wire.address.port}`;
  let messages = 0;
  const client = new WebSocketEndpoint({
    ...options,
    socket: () =>
      Object.assign(new WebSocket(url), { onmessage: () => messages++ }),
  });
  const arrived = (count: number) => until(() => messages === count);
  stack.defer(() => client.close({ force: true }));
  const [visit] = await Promise.all([server.accept(), client.open()]);
  return Object.assign(stack, { server, wire, client, arrived, ...visit });
}

const texts = async (endpoint: WebSocketEndpoint) =>
  (await Array.fromAsync(endpoint)).map((data) => data.text());

Deno.test("endpointFromUrl() gives a WebSocket's path and query to the server", async () => {
  await using server = webSocketServer();
  const url = `${server.url}/a/b?reconnect=secret&x=%20`;
  await using client = endpointFromUrl(url, { text: true, protocols: "v2" });
  await client.write("\ufeffhé");
  const visit = await server.accept();
  assertEquals(visit.url, url.replace("ws", "http"));
  assertEquals((await visit.peer.read())?.size, 6);
  assertEquals(`${client}`, `${server.url}/a/b`);
  assertEquals((client as WebSocketEndpoint).protocol, "v2");
});

Deno.test("WebSocketEndpoint sends text frames only if asked, and only of UTF-8", async () => {
  for (const text of [false, true]) {
    await using t = await pair({ text });
    const kinds: string[] = [];
    t.socket.addEventListener("message", (e) => kinds.push(typeof e.data));
    if (text) await assertFails(t.client.write(Uint8Array.of(255)), "EILSEQ");
    await t.client.write("");
    assertEquals((await t.peer.read())?.size, 0);
    assertEquals(kinds, [text ? "string" : "object"]);
  }
});

Deno.test("WebSocketEndpoint as a byte stream lets a frame span messages", async () => {
  await using t = await pair({ kind: "stream" });
  const lines = new FramedEndpoint(t.client, framing.lines());
  for (const piece of ["on", "e\ntw", "o\n"]) t.socket.send(piece);
  assertEquals(await readText(lines, 6), "onetwo");
});

Deno.test("WebSocketEndpoint says why it cannot open", async () => {
  await using server = webSocketServer();
  const open = (url: string) => new WebSocketEndpoint({ url }).open();
  await assertFails(open(`ws://127.0.0.1:${freePort()}`), "ECONNREFUSED");
  await assertFails(open(`${server.url}/?status=403`), "EPROTO", "403");
  await assertFails(open(`${server.url}/?status=502`), "ECONNREFUSED", "502");
  const { stdout } = await runScript(`
    import { endpointFromUrl } from "@patchbay/core/endpoints";
    await endpointFromUrl("${server.url}").open().catch((e) => console.log(e.code));`);
  assertEquals(stdout.trim(), "EPERM");
});

Deno.test("WebSocketEndpoint refuses options that would not take effect", () => {
  const url = "ws://127.0.0.1:1";
  for (
    const [options, words] of [
      [{}, `"url" must be`],
      [{ url: "tcp://127.0.0.1:1" }, `"url" must be`],
      [{ url: "ws://me:secret@127.0.0.1:1" }, "password"],
      [{ url, socket: () => {} }, "cannot go with"],
      [{ socket: {} }, "must be a WebSocket"],
      [{ socket: {}, reconnect: true }, `"reconnect" needs`],
      [{ url, protocol: "v2" }, `use "protocols"`],
      [{ url, binary: false }, `use "text": true`],
      [{ url, headers: { a: "b" } }, `use "socket"`],
      [{ url, maxbuffered: 5 }, `use "maxBuffered"`],
      [{ url, maxBuffered: -1 }, `"maxBuffered" must be`],
      [{ url, text: "true" }, "which is a string"],
    ] as const
  ) {
    assertThrows(() => new WebSocketEndpoint(options as never), Error, words);
  }
});

Deno.test("WebSocketEndpoint keeps what a given socket received before its first use", async () => {
  await using t = await pair();
  await t.client.write("one");
  await t.client.write("two");
  await t.client.close();
  const [ends, closes] = [record(t.peer.onEnd), record(t.peer.onClosed)];
  assertEquals(await texts(t.peer), ["one", "two"]);
  assertEquals([t.peer.state, ends, closes], ["closed", [[]], [[undefined]]]);
  await assertFails(t.peer.open(), "ENOTCONN");
});

Deno.test("WebSocketEndpoint.close() closes a socket that it never used", async () => {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request) => {
      const { socket, response } = Deno.upgradeWebSocket(request);
      new WebSocketEndpoint({ socket }).close();
      return response;
    },
  );
  const url = `ws://127.0.0.1:${server.addr.port}`;
  assertEquals(await texts(new WebSocketEndpoint({ url })), []);
});

Deno.test("WebSocketEndpoint gives a peer's last message after a write fails", async () => {
  await using t = await pair();
  const closed = record(t.client.onClosed);
  t.socket.send("ERR quota exceeded");
  t.socket.close(4000, "\x1b[2Jbye");
  const error = await assertRejects(async () => {
    while (true) await t.client.write("more");
  }) as EndpointError;
  assertEquals(error.code, "ECONNRESET");
  assert(error.message.endsWith("code 4000 (\\u{1b}[2Jbye)"), error.message);
  assertEquals((await t.client.read())?.text(), "ERR quota exceeded");
  await assertFails(t.client.read(), "ECONNRESET");
  assertEquals(closed, [[error]]);
});

Deno.test("WebSocketEndpoint pushes back on writes, and close() tells of what it could not send", async () => {
  for (const code of ["ETIMEDOUT", "ECONNRESET"]) {
    await using t = await pair();
    t.wire.stall();
    const block = pattern(1 << 20);
    const writes = Promise.allSettled(
      Array.from({ length: 32 }, () => t.client.write(block)),
    );
    const closing = t.client.close({
      timeout: code === "ETIMEDOUT" ? 50 : 9e3,
    });
    if (code === "ECONNRESET") await t.wire.cut();
    await assertFails(closing, code);
    assertEquals((await writes).at(-1)?.status, "rejected");
  }
});

Deno.test("WebSocketEndpoint.close() sends all that was written", async () => {
  await using t = await pair();
  for (let i = 0; i < 500; i++) t.client.write(pattern(4000));
  await t.client.close();
  assertEquals((await texts(t.peer)).length, 500);
});

Deno.test("WebSocketEndpoint drops the oldest past maxBuffered, and tells every layer how many", async () => {
  await using t = await pair({ maxBuffered: 1000 });
  const lines = new FramedEndpoint(t.client, framing.lines());
  await lines.open();
  const [below, above] = [record(t.client.onError), record(lines.onError)];
  for (let i = 0; i < 1000; i++) t.socket.send(`${i}\n`);
  await Promise.all([t.arrived(1000), t.peer.close()]);
  const kept = (await Array.fromAsync(lines)).map((line) => +line.text());
  assertLess(kept.length, 20);
  assertEquals(kept, kept.map((_, i) => 1000 - kept.length + i));
  const counts = above.map(([e]) => +/dropped (\d+)/.exec(e.message)![1]!);
  assertEquals(counts.reduce((a, b) => a + b), 1000 - kept.length);
  assertEquals([below, (above[0]![0] as EndpointError).code], [
    above,
    "ENOBUFS",
  ]);
});

Deno.test("WebSocketEndpoint keeps unread input across a close, unless it is discarded", async () => {
  await using t = await pair();
  for (const text of ["a", "b", "c"]) t.socket.send(text);
  await Promise.all([t.arrived(3), t.client.read()]);
  await t.client.reopen();
  assertEquals((await t.client.read())?.text(), "b");
  await t.client.discardInput();
  await (await t.server.accept()).peer.write("d");
  assertEquals((await t.client.read())?.text(), "d");
});

Deno.test("WebSocketEndpoint outwaits an absent server, a silent one and a cut", async () => {
  const port = freePort();
  let made = 0;
  await using client = new WebSocketEndpoint({
    socket: () => (made++, new WebSocket(`ws://127.0.0.1:${port}`)),
    reconnect: { initial: true, minDelay: 1 },
    idleTimeout: 50,
  });
  const gaps = record(client.onReconnecting);
  const read = client.read();
  await until(() => made > 1);
  await using server = webSocketServer({ port });
  await server.accept();
  // On a busy machine, a later connection may time out too.
  const next = () => Promise.race([server.accept(), read.then(() => null)]);
  for (let visit; (visit = await next());) {
    await visit.peer.write("here").catch(() => {});
  }
  assertEquals((await read)?.text(), "here");
  assertEquals((gaps[0]![0] as EndpointError).code, "ETIMEDOUT");

  await using t = await pair({ reconnect: { minDelay: 1 } });
  await t.wire.cut();
  const { peer } = await t.server.accept();
  await t.client.write("only a writer");
  assertEquals((await peer.read())?.text(), "only a writer");
});

Deno.test("A Channel on a WebSocket takes no earlier message for a reply", async () => {
  await using t = await pair();
  const channel = new Channel(t.client, textCodec());
  for (const text of ["first", "stale"]) t.socket.send(text);
  await Promise.all([t.arrived(2), t.client.read()]);
  const reply = channel.request("ask");
  await t.peer.write(`${(await t.peer.read())?.text()}ed`);
  await t.peer.close();
  assertEquals(await reply, "asked");
});

import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  type Endpoint,
  EndpointError,
  endpointFromUrl,
  FramedEndpoint,
  framing,
  openPty,
  TcpEndpoint,
  TcpServer,
  TtyEndpoint,
} from "@patchbay/core/endpoints";
import { tempDir, until } from "../../_support.ts";
import {
  assertFails,
  isPending,
  LOOPBACK,
  NOT_LINUX,
  record,
  tcpPair,
  turns,
} from "../_support.ts";

async function freeAddress() {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  return server.localAddress!;
}

for (const layer of [0, 1, 2]) {
  Deno.test(`every layer tells of a gap, with reconnect on layer ${layer}`, async () => {
    const options = (at: number) => ({
      reconnect: at === layer && { minDelay: 1 },
    });
    await using pair = await tcpPair(options(0));
    const middle = new FramedEndpoint(pair.client, framing.cobs(), options(1));
    const top = new FramedEndpoint(middle, framing.lines(), options(2));
    const logs = [pair.client, middle, top].map((endpoint: Endpoint) => {
      const log: string[] = [];
      endpoint.onReconnecting.connect((reason) =>
        void log.push((reason as EndpointError).code)
      );
      endpoint.onReconnected.connect(() => void log.push(endpoint.state));
      return log;
    });
    top.onReconnected.connect(() => top.write("setup"));
    await top.start();
    let { peer } = pair;
    for (let gap = 0; gap < 2; gap++) {
      await peer.close();
      peer = await pair.server.accept();
      assertEquals((await peer.readUntil("\0")).text(), "\x07setup\n\0");
    }
    await top.close({ force: true });
    await peer.close({ force: true });
    assertEquals(logs, Array(3).fill(["EOF", "open", "EOF", "open"]));
  });
}

Deno.test("idleTimeout on a framing makes the port under it reconnect", async () => {
  await using pair = await tcpPair({ reconnect: { minDelay: 1 } });
  const lines = new FramedEndpoint(pair.client, framing.lines(), {
    idleTimeout: 5,
  });
  const [gaps, closed] = [record(lines.onReconnecting), record(lines.onClosed)];
  await lines.start();
  await until(() => gaps.length >= 2);
  assertEquals([(gaps[1]![0] as EndpointError).code, closed], [
    "ETIMEDOUT",
    [],
  ]);
  await lines.close({ force: true });
});

Deno.test("reconnect.initial waits for a server, and tells of no gap", async () => {
  const local = await freeAddress();
  const client = endpointFromUrl(
    `tcp://127.0.0.1:${local.port}?reconnect=initial`,
    {
      reconnect: { minDelay: 1, maxDelay: 2 },
    },
  );
  const events = [
    record(client.onReconnecting),
    record(client.onReconnected),
    record(client.onClosed),
  ];
  const written = client.write("hello");
  assert(await isPending(written));
  await using server = new TcpServer({ local });
  const peer = await server.accept();
  assertEquals([(await peer.read())?.text(), await written, events], [
    "hello",
    5,
    [[], [], []],
  ]);
  await Promise.all([client.close(), peer.close()]);
});

Deno.test("reconnect.initial waits for a port to be plugged in", {
  ignore: NOT_LINUX,
}, async () => {
  using dir = tempDir();
  const path = `${dir.path}/port`;
  const reconnect = { initial: true, minDelay: 1, maxDelay: 2 };
  await using port = new TtyEndpoint({ path, baudRate: 9600, reconnect });
  const opened = port.open();
  assert(await isPending(opened));
  await using pty = openPty();
  Deno.symlinkSync(pty.path, path);
  await opened;

  // What is there, but wrong, is an error and not a silence.
  await assertFails(
    new TtyEndpoint({ path: "/dev/null", baudRate: 9600, reconnect }).open(),
    "ENOTTY",
  );
});

Deno.test("reconnect.initial ends with its attempts, an abort or a close", async () => {
  const remote = await freeAddress();
  const make = (attempts?: number) =>
    new TcpEndpoint({
      remote,
      reconnect: { initial: true, minDelay: 1, attempts },
    });
  await assertFails(make(2).read(), "ECONNREFUSED");
  const client = make();
  await assertRejects(
    () => client.open({ signal: AbortSignal.timeout(5) }),
    DOMException,
  );
  assertEquals(client.state, "closed");
  const opened = assertFails(client.open(), "ECANCELED");
  await turns();
  await Promise.all([client.close(), opened]);
  assertThrows(
    () => new TcpEndpoint({ remote, reconnect: { initial: "yes" as never } }),
    TypeError,
    "initial",
  );
});

/** The delays that a client asks for while a server hangs up six times. */
async function delays(serve: (peer: Endpoint) => unknown, greeting = "") {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  const client = new TcpEndpoint({
    remote: server.localAddress!,
    reconnect: { minDelay: 3, maxDelay: 24 },
  });
  client.onError.connect(() => {});
  client.onOpened.connect(() => client.write(greeting));
  const asked: number[] = [];
  const real = globalThis.setTimeout;
  globalThis.setTimeout = ((action: () => void, ms: number) => {
    if (ms % 3 === 0 && ms < 100) asked.push(ms);
    return real(action, ms);
  }) as typeof real;
  try {
    await client.start();
    while (asked.length < 5) {
      const peer = await server.accept();
      await serve(peer);
      await peer.close({ force: true });
    }
  } finally {
    globalThis.setTimeout = real;
    await client.close({ force: true });
  }
  return asked.slice(0, 5);
}

Deno.test("reconnect backs off from a server that accepts and hangs up", async () => {
  assertEquals(await delays(() => {}), [3, 6, 12, 24, 24]);
  assertEquals(await delays((peer) => peer.read(), "hello"), [
    3,
    6,
    12,
    24,
    24,
  ]);
  assertEquals(await delays((peer) => peer.write("news")), [3, 3, 3, 3, 3]);
});

Deno.test("a connection that ends at once, with nothing, uses up an attempt", async () => {
  await using server = new TcpServer({ local: LOOPBACK });
  const accepted = record(server.onConnection);
  server.onConnection.connect((peer) => peer.close({ force: true }));
  await server.start();
  const client = new TcpEndpoint({
    remote: server.localAddress!,
    reconnect: { minDelay: 1, attempts: 3 },
  });
  await assertRejects(() => client.read(), EndpointError);
  assertEquals([accepted.length, client.state], [4, "closed"]);
});

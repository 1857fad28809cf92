import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import {
  EndpointError,
  TcpEndpoint,
  TcpServer,
  UnixEndpoint,
  UnixServer,
} from "@patchbay/core/endpoints";
import { exists, lacks, tempDir } from "../../_support.ts";
import {
  assertFails,
  isPending,
  LOOPBACK,
  NO_IPV6,
  readText,
  record,
  tcpPair,
  tlsIdentity,
} from "../_support.ts";

Deno.test("TcpServer answers many clients through for await, until closed", async () => {
  const server = new TcpServer({ local: LOOPBACK });
  await server.open();
  const echoes: Promise<void>[] = [];
  const serving = (async () => {
    for await (const peer of server) {
      echoes.push(peer.readable.pipeTo(peer.writable).then(() => peer.close()));
    }
  })();
  await Promise.all(Array.from({ length: 100 }, async (_, index) => {
    await using client = new TcpEndpoint({ remote: server.localAddress! });
    await client.write(`${index}`);
    await client.closeWrite();
    assertEquals(await readText(client), `${index}`);
  }));
  await Promise.all([server.close(), serving, ...echoes]);
  assertEquals([server.state, server.connectionCount], ["closed", 0]);
  await assertFails(server.accept(), "EBADF");
});

Deno.test("TcpServer keeps a connection for the next call after an abort", async () => {
  await using pair = await tcpPair();
  const seen = record(pair.server.onConnection);
  const controller = new AbortController();
  const aborted = pair.server.accept({ signal: controller.signal });
  controller.abort("no");
  assertEquals(await assertRejects(() => aborted), "no");
  const client = new TcpEndpoint({ remote: pair.server.localAddress! });
  await client.write("x");
  const peer = await pair.server.accept();
  assertStrictEquals(peer, seen[0]![0]);
  assertEquals([peer.remote, (await peer.read())?.from], [
    client.localAddress,
    client.localAddress,
  ]);
  await Promise.all([client.close(), peer.close()]);
  await assertFails(peer.open(), "ENOTCONN");
});

Deno.test("TcpServer makes clients wait at maxConnections", async () => {
  await using server = new TcpServer({ local: LOOPBACK, maxConnections: 1 });
  await server.open();
  const clients = [0, 1].map(() =>
    new TcpEndpoint({ remote: server.localAddress! })
  );
  for (const client of clients) await client.open();
  const [first, second] = [await server.accept(), server.accept()];
  assert(await isPending(second));
  await first.close({ force: true });
  await Promise.all([...clients, await second].map((one) => one.close()));
});

Deno.test("TcpServer.close() rejects accept(), frees the port and leaves connections open", async () => {
  await using pair = await tcpPair();
  const local = pair.server.localAddress!;
  await Promise.all([
    assertFails(pair.server.accept(), "EBADF"),
    pair.server.close(),
  ]);
  await using again = new TcpServer({ local });
  await again.open();
  await pair.client.write("still");
  assertEquals((await pair.peer.read())?.text(), "still");
});

Deno.test("TcpEndpoint works on IPv6, and takes its socket options", {
  ignore: NO_IPV6,
}, async () => {
  await using server = new TcpServer({
    local: { hostname: "::1", port: 0 },
    keepAlive: true,
  });
  await server.open();
  const client = new TcpEndpoint({
    remote: server.localAddress!,
    noDelay: false,
  });
  const [peer] = await Promise.all([server.accept(), client.write("x")]);
  client.noDelay = true;
  assertEquals([
    (await peer.read())?.from?.hostname,
    peer.keepAlive,
    client.noDelay,
  ], ["::1", true, true]);
  await Promise.all([client.close(), peer.close()]);
});

Deno.test("TLS refuses an unknown certificate, and the server lives on", {
  ignore: lacks("openssl"),
}, async () => {
  const tls = await tlsIdentity();
  await using server = new TcpServer({ local: LOOPBACK, tls });
  await server.open();
  const remote = server.localAddress!;
  for (
    const options of [true, { caCerts: [tls.cert], hostname: "other.example" }]
  ) {
    const [peer] = await Promise.all([
      server.accept(),
      assertFails(
        new TcpEndpoint({ remote, tls: options }).open(),
        "EPROTO",
        "caCerts",
      ),
    ]);
    await assertRejects(() => peer.read(), EndpointError);
  }
  const client = new TcpEndpoint({ remote, tls: { caCerts: [tls.cert] } });
  const [peer] = await Promise.all([server.accept(), client.write("secret")]);
  assertEquals((await peer.read())?.text(), "secret");
  await Promise.all([client.close(), peer.close()]);
});

Deno.test("UnixServer removes the file that it made, and no other", {
  ignore: Deno.build.os === "windows",
}, async () => {
  using dir = tempDir();
  const path = `${dir.path}/socket`;
  const server = new UnixServer({ path });
  await server.open();
  await using rival = new UnixServer({ path });
  await assertFails(rival.open(), "EADDRINUSE", "remove it");
  await rival.close();
  assert(exists(path));
  await server.close();
  await assertFails(new UnixEndpoint({ path }).open(), "ENOENT", path);
});

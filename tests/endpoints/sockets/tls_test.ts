import { assertEquals, assertRejects } from "@std/assert";
import {
  EndpointError,
  TcpEndpoint,
  TcpServer,
} from "@patchbay/core/endpoints";
import { lacks, Program, tempDir, until } from "../../_support.ts";
import {
  assertFails,
  LOOPBACK,
  NOT_LINUX,
  openSockets,
  pattern,
  readBytes,
  readText,
  tlsIdentity,
} from "../_support.ts";
import { connected, delay } from "./_support.ts";

const ignore = NOT_LINUX || lacks("openssl");

/** A TLS echo from socat, which demands the same certificate of its clients. */
async function demandingServer(settings = "") {
  using dir = tempDir();
  const identity = await tlsIdentity();
  const pem = `${dir.path}/identity.pem`;
  await Deno.writeTextFile(pem, identity.key + identity.cert);
  const socat = new Program("socat", [
    ...["-d", "-d"],
    `OPENSSL-LISTEN:0,bind=127.0.0.1,cert=${pem},cafile=${pem},verify=1${settings}`,
    "PIPE",
  ]);
  const port = Number((await socat.printed(/listening on .*:(\d+)\n/))[1]);
  return {
    socat,
    port,
    identity,
    [Symbol.asyncDispose]: () => socat[Symbol.asyncDispose](),
  };
}

Deno.test(
  "close() reports the reset of a TLS peer that died with input unread",
  {
    ignore: ignore || lacks("socat"),
  },
  async () => {
    await using server = await demandingServer();
    const { socat, port, identity } = server;
    const tls = { caCerts: [identity.cert], ...identity };
    const client = new TcpEndpoint({ remote: { ...LOOPBACK, port }, tls });
    await client.write("x");
    await client.read();
    socat.child.kill("SIGSTOP");
    await client.write(pattern(500_000));
    const closed = assertRejects(
      () => client.close(),
      EndpointError,
      "had read all",
    );
    socat.child.kill("SIGKILL");
    await closed;
  },
);

Deno.test("TcpEndpoint shows its certificate to a server that demands one", {
  ignore: ignore || lacks("socat"),
}, async () => {
  await using server = await demandingServer(",fork");
  const { port, identity } = server;
  const caCerts = [identity.cert];
  async function echo(hostname: string, tls: object) {
    const client = new TcpEndpoint({ remote: { hostname, port }, tls });
    try {
      await client.write("hello");
      return await readText(client, 5);
    } finally {
      await client.close({ force: true });
    }
  }
  const known = { caCerts, ...identity };
  assertEquals(await echo("127.0.0.1", known), "hello");
  assertEquals(
    await echo("localhost", { ...known, hostname: "127.0.0.1" }),
    "hello",
  );
  await assertFails(
    echo("127.0.0.1", { ...known, hostname: "other.example" }),
    "EPROTO",
    "tls.hostname",
  );
  await assertRejects(() => echo("127.0.0.1", { caCerts }), EndpointError);
});

Deno.test(
  "a client's unfinished handshake keeps no socket",
  { ignore },
  async () => {
    await using mute = new TcpServer({ local: LOOPBACK });
    await mute.open();
    for (const tls of [true, await tlsIdentity()]) {
      for (const how of ["abort", "close"]) {
        const client = new TcpEndpoint({ remote: mute.localAddress!, tls });
        const controller = new AbortController();
        const opened = assertRejects(() => client.open(controller));
        await using peer = await mute.accept();
        await peer.read();
        if (how === "abort") controller.abort();
        else await client.close();
        await opened;
        assertEquals(await peer.read(), null);
      }
    }
  },
);

Deno.test(
  "a server's unfinished handshake keeps no socket",
  { ignore },
  async () => {
    const tls = await tlsIdentity();
    await using server = new TcpServer({
      local: LOOPBACK,
      tls,
      idleTimeout: 20,
    });
    await server.open();
    for (const how of ["force", "close", "idle"]) {
      await using mute = new TcpEndpoint({ remote: server.localAddress! });
      const [peer] = await Promise.all([server.accept(), mute.open()]);
      if (how === "idle") await assertFails(peer.read(), "ETIMEDOUT");
      else await peer.close({ force: how === "force", timeout: 20 });
      assertEquals(await readBytes(mute), new Uint8Array());
    }
  },
);

Deno.test(
  "a forced close in mid-write keeps no TLS socket",
  { ignore },
  async () => {
    await using t = await connected("tls");
    const before = openSockets();
    const write = assertRejects(() => t.subject.write(pattern(16 << 20)));
    await until(async () => {
      const queued = t.subject.queuedBytes;
      await delay(30);
      return queued === t.subject.queuedBytes;
    });
    await Promise.all([write, t.subject.close({ force: true })]);
    await until(() => openSockets() < before);
  },
);

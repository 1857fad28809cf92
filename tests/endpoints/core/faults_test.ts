import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertMatch,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import {
  EndpointError,
  TcpEndpoint,
  TcpServer,
  UdpEndpoint,
} from "@patchbay/core/endpoints";
import {
  denoRunArgs,
  lacks,
  Program,
  runScript,
  tempDir,
} from "../../_support.ts";
import {
  assertFails,
  isPending,
  LOOPBACK,
  NOT_LINUX,
  openSockets,
  pattern,
  readBytes,
  record,
  tcpPair,
  tlsIdentity,
  turns,
} from "../_support.ts";

const IMPORTS =
  `import * as p from "@patchbay/core/endpoints"; const local = { hostname: "127.0.0.1", port: 0 };`;

Deno.test("a peer killed in mid-transfer gives a true prefix, then one error", {
  ignore: lacks("socat"),
}, async () => {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  await using socat = new Program("socat", [
    "-u",
    "/dev/zero",
    `TCP:127.0.0.1:${server.localAddress!.port}`,
  ]);
  const client = await server.accept();
  const closed = record(client.onClosed);
  // Unread input makes the kernel reset the connection when its process dies.
  await client.write("unread");
  assert((await readBytes(client, 1 << 20)).every((byte) => byte === 0));
  socat.child.kill("SIGKILL");
  const error = await assertFails(
    readBytes(client),
    "ECONNRESET",
    "tcp://127.0.0.1:",
  );
  assertEquals([error.operation, client.state, closed], ["read", "closed", [[
    error,
  ]]]);
});

Deno.test("what arrived before a loss can still be read", async () => {
  await using pair = await tcpPair();
  await pair.peer.write("abc");
  await pair.client.read({ maxBytes: 1 });
  await pair.peer.close({ force: true });
  while (pair.client.state === "open") {
    await pair.client.write("x").catch(() => {});
  }
  assertEquals((await pair.client.read())?.text(), "bc");
  await assertRejects(() => pair.client.read(), EndpointError);
});

Deno.test("reconnect outlasts a server's restart; only unsent writes reject", async () => {
  await using pair = await tcpPair({ reconnect: { minDelay: 1, maxDelay: 5 } });
  const { client, server } = pair;
  const local = server.localAddress!;
  const [opened, closed] = [record(client.onOpened), record(client.onClosed)];
  const read = client.read();
  const unsent = assertRejects(
    () => client.write(pattern(32 << 20)),
    EndpointError,
  );
  await server.close();
  await pair.peer.close({ force: true });
  await unsent;
  const later = client.write("hello");
  assert(await isPending(later));
  assertEquals(client.state, "opening");

  await using restarted = new TcpServer({ local });
  await using peer = await restarted.accept();
  assertEquals((await peer.read())?.text(), "hello");
  await peer.write("again");
  assertEquals([
    (await read)?.text(),
    await later,
    opened.length,
    closed.length,
  ], ["again", 5, 1, 1]);
  await client.close({ force: true });
});

Deno.test("reconnect gives up after its attempts, and stops at close()", async () => {
  for (const attempts of [3, Infinity]) {
    await using pair = await tcpPair({ reconnect: { minDelay: 1, attempts } });
    const read = pair.client.read();
    await pair.server.close();
    await Promise.all([
      pair.client.onClosed.wait(),
      pair.peer.close({ force: true }),
    ]);
    if (attempts === Infinity) await pair.client.close();
    await assertFails(read, attempts === 3 ? "ECONNREFUSED" : "EBADF");
    assertEquals(pair.client.state, "closed");
  }
});

Deno.test("an abort or a close at any stage of opening leaks nothing", {
  ignore: NOT_LINUX || lacks("openssl"),
}, async () => {
  const identity = await tlsIdentity();
  for (const kind of ["tcp", "tls", "udp"]) {
    const before = openSockets();
    const server = new TcpServer({
      local: LOOPBACK,
      tls: kind === "tls" ? identity : undefined,
    });
    server.onConnection.connect((peer) =>
      void readBytes(peer).catch(() => {}).then(() =>
        peer.close({ force: true })
      )
    );
    await server.start();
    const remote = server.localAddress!;
    for (let stage = 0; stage < 48; stage++) {
      const endpoint = kind === "udp"
        ? new UdpEndpoint({ local: LOOPBACK })
        : new TcpEndpoint({
          remote,
          tls: kind === "tls" && { caCerts: [identity.cert] },
        });
      const controller = new AbortController();
      const { signal } = controller;
      const outcome =
        (stage % 4 < 2 ? endpoint.open({ signal }) : endpoint.read({ signal }))
          .catch((error) => error);
      for (let i = 0; i < stage >> 2; i++) {
        await (stage < 24 ? undefined : new Promise(setImmediate));
      }
      if (stage % 2) controller.abort("aborted");
      await endpoint.close({ force: true });
      const error = await outcome;
      assert(
        error === undefined || error === "aborted" ||
          error instanceof EndpointError,
        String(error),
      );
      assertEquals(endpoint.state, "closed");
    }
    await server.close();
    for (let i = 0; i < 1000 && openSockets() > before; i++) await turns();
    assertEquals(openSockets(), before, kind);
  }
});

Deno.test("an aborted open leaves the endpoint usable, and others' calls waiting", async () => {
  await using pair = await tcpPair();
  const client = new TcpEndpoint({ remote: pair.server.localAddress! });
  for (const shared of [false, true]) {
    const controller = new AbortController();
    const aborted = client.open({ signal: controller.signal });
    const other = shared && client.write("x");
    controller.abort("no");
    assertEquals([await assertRejects(() => aborted), await other], [
      "no",
      shared && 1,
    ]);
    assertEquals(client.state, shared ? "open" : "closed");
  }
  await client.close({ force: true });
});

Deno.test("a failed open rejects every waiting call with one error, and can be retried", async () => {
  await using pair = await tcpPair();
  const remote = pair.server.localAddress!;
  await pair.server.close();
  const client = new TcpEndpoint({ remote });
  const errors = record(client.onError);
  await client.write("a", { block: false });
  await client.write("b", { block: false });
  const calls = [
    client.read(),
    client.write("x"),
    client.start(),
    Array.fromAsync(client),
  ];
  for (
    const error of await Promise.all(
      calls.map((call) => assertFails(call, "ECONNREFUSED", "listening")),
    )
  ) {
    assertStrictEquals(error, errors[0]![0]);
    assertInstanceOf(error.cause, Deno.errors.ConnectionRefused);
  }
  assertEquals([errors.length, client.state, client.started], [
    1,
    "closed",
    false,
  ]);
  await using server = new TcpServer({ local: remote });
  await server.open();
  await client.write("x");
  await client.close({ force: true });
});

Deno.test("an error names its cause and remedy", async () => {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  await assertFails(
    new TcpServer({ local: server.localAddress! }).open(),
    "EADDRINUSE",
    "choose another",
  );
  await using udp = new UdpEndpoint({ local: LOOPBACK });
  await udp.open();
  await assertFails(
    new UdpEndpoint({ local: udp.localAddress }).open(),
    "EADDRINUSE",
    `:${udp.localAddress!.port}`,
  );
  await assertFails(udp.changeState("ajar" as "open"), "EINVAL");
  await assertRejects(() => udp.read({ maxBytes: 0 }), RangeError, "maxBytes");
  await assertRejects(() => udp.write(5 as unknown as string), TypeError);
  assertThrows(
    () => new TcpServer({ local: { port: 0 } as typeof LOOPBACK }),
    TypeError,
    "hostname",
  );
  assertThrows(
    () => new TcpEndpoint({ remote: { ...LOOPBACK, port: 65536 } }),
    RangeError,
    "port",
  );

  const open = (name: string) =>
    `${IMPORTS} await new p.${name}({ local }).open().catch((e) => console.log(e.code, e.message));`;
  assertMatch(
    (await runScript(open("TcpServer"))).stdout,
    /^EPERM .*127\.0\.0\.1.*--allow-net/,
  );
  assertMatch(
    (await runScript(
      `delete Deno.listenDatagram; ${open("UdpEndpoint")}`,
      "-A",
    )).stdout,
    /^ENOTSUP .*--unstable-net/,
  );
});

Deno.test("a slot's error with nothing on onError is reported to the runtime", async () => {
  const { code, stderr } = await runScript(
    `${IMPORTS}
    const udp = new p.UdpEndpoint({ local });
    udp.onData.connect(() => { throw new Error("from the slot"); });
    await udp.start();
    await udp.writeTo("x", udp.localAddress);`,
    "-A",
  );
  assertEquals(code, 1);
  assertMatch(stderr, /from the slot/);
});

Deno.test("only a waiting call or start() keeps the process alive, and close() finishes", async () => {
  for (
    const ending of [
      "",
      "for (const one of all) await one.close({ force: true });",
    ]
  ) {
    const { code, stdout, stderr } = await runScript(
      `${IMPORTS}
      const server = new p.TcpServer({ local });
      await server.open();
      const tcp = (options) => new p.TcpEndpoint({ ...options, remote: server.localAddress });
      const retrying = tcp({ reconnect: { minDelay: 1e6 } });
      await retrying.start();
      await (await server.accept()).close();
      retrying.stop();
      const all = [
        retrying, tcp(), new p.FramedEndpoint(tcp(), p.framing.lines()), new p.UdpEndpoint({ local }),
        p.endpointFromUrl("tcp-listen://127.0.0.1:0"), p.endpointFromUrl("udp-listen://127.0.0.1:0"),
      ];
      for (const one of all) {
        await one.open({ signal: AbortSignal.timeout(50) }).catch(() => {});
        const controller = new AbortController();
        setTimeout(() => controller.abort(), 5);
        await one.read({ signal: controller.signal }).catch(() => {});
      }
      await server.start();
      await new Promise((resolve) => setTimeout(resolve, 5));
      server.stop();
      all.push(server);
      ${ending}
      console.log("done");`,
      "-A",
    );
    assertEquals([code, stdout, stderr], [0, "done\n", ""]);
  }
});

Deno.test(
  "running out of descriptors is one clear error, and the server recovers",
  { ignore: NOT_LINUX },
  async () => {
    using dir = tempDir();
    await Deno.writeTextFile(
      `${dir.path}/main.js`,
      `${IMPORTS}
    const server = new p.TcpServer({ local });
    await server.open();
    const client = new p.TcpEndpoint({ remote: server.localAddress });
    await client.write("waiting");
    const files = [];
    try { while (true) files.push(Deno.openSync("/dev/null")); } catch {}
    for (const one of [new p.UdpEndpoint({ local }), new p.TcpEndpoint({ remote: server.localAddress })]) {
      await one.open().catch((error) => console.log(error.code, one.state));
    }
    await server.accept().catch((error) => console.log(error.code));
    await server.start();
    console.log((await server.onError.wait())[0].message);
    for (const file of files) file.close();
    const [peer] = await server.onConnection.wait();
    console.log((await peer.read()).text());
    await server.close();`,
    );
    const args = [
      "-c",
      'ulimit -n 128 && exec "$@"',
      "sh",
      Deno.execPath(),
      ...denoRunArgs("-A", `${dir.path}/main.js`),
    ];
    const { stdout, stderr } = await new Program("sh", args).done;
    assertMatch(
      stdout,
      /^EMFILE closed\nEMFILE closed\nEMFILE\n.*ulimit -n\)\nwaiting\n$/,
      stdout + stderr,
    );
  },
);

import { assertEquals, assertMatch } from "@std/assert";
import {
  MessageQueueEndpoint,
  openPty,
  PipeEndpoint,
  TcpEndpoint,
  UdpEndpoint,
  UnixEndpoint,
} from "@patchbay/core";
import { withChecksum } from "../../examples/ais/sentence.ts";
import {
  example,
  exists,
  lacks,
  NO_SIGNALS,
  Program,
  tempDir,
} from "../_support.ts";
import {
  LOOPBACK,
  NO_IPV6,
  NOT_LINUX,
  pattern,
  readBytes,
  readText,
  tcpPair,
} from "../endpoints/_support.ts";

const ignore = NO_IPV6 || lacks("socat");

Deno.test("udp_server.ts prints what udp_client.ts and socat send, as text", {
  ignore,
}, async () => {
  await using server = example("udp_server.ts", "0");
  const port = (await server.printed(/Listening on .*:(\d+)\n/))[1]!;
  assertEquals((await example("udp_client.ts", port).done).code, 0);
  await server.printed(/Received 10 bytes of data: "0123456789"/);
  await new Program("sh", [
    "-c",
    `printf 'hi\\033[2J' | socat -u - UDP6:[::1]:${port}`,
  ]).done;
  await server.printed(/Received 6 bytes of data: "hi\\x1b\[2J"/);
});

Deno.test("udp_client.ts reaches socat", { ignore }, async () => {
  const probe = new UdpEndpoint({ local: { hostname: "::1", port: 0 } });
  await probe.open();
  const { port } = probe.localAddress!;
  await probe.close();
  await using socat = new Program("socat", [
    "-d",
    "-d",
    "-u",
    `UDP6-RECVFROM:${port},bind=[::1]`,
    "-",
  ]);
  await socat.printed(/receiving on/);
  await example("udp_client.ts", `${port}`).done;
  assertEquals((await socat.done).stdout, "0123456789");
});

Deno.test("bridge.ts is a serial-to-TCP gateway, with a hex dump", {
  ignore: NOT_LINUX,
}, async () => {
  await using pty = openPty();
  await using bridge = example(
    "bridge.ts",
    `tty://${pty.path}?baudRate=115200`,
    "tcp-listen://127.0.0.1:0",
    "--hex",
  );
  const port = Number((await bridge.printed(/Bridging .*:(\d+)\n/))[1]);
  const client = new TcpEndpoint({ remote: { ...LOOPBACK, port } });
  await client.write("AT\r");
  assertEquals(await readText(pty.master, 3), "AT\r");
  await pty.master.write("OK\x1b");
  assertEquals(await readText(client, 3), "OK\x1b");
  await client.close();
  const { code, stdout } = await bridge.done;
  assertEquals(code, 0);
  assertMatch(stdout, /^< 41 54 0d +AT\.\n> 4f 4b 1b +OK\.\n$/);
});

Deno.test("bridge.ts copies megabytes both ways at once, and passes each end on", async () => {
  await using pair = await tcpPair();
  const url = `tcp://127.0.0.1:${pair.server.localAddress!.port}`;
  await using bridge = example("bridge.ts", url, url);
  const ends = [await pair.server.accept(), await pair.server.accept()];
  const bytes = pattern(8 << 20);
  await Promise.all(ends.map(async (end) => {
    const sent = new Blob([bytes]).stream().pipeTo(end.writable);
    assertEquals(await readBytes(end), bytes);
    await sent;
    await end.close();
  }));
  assertEquals((await bridge.done).code, 0);
});

Deno.test(
  "bridge.ts feeds a FIFO from UDP until Ctrl-C",
  { ignore: NOT_LINUX },
  async () => {
    using dir = tempDir();
    await using fifo = new PipeEndpoint({
      path: `${dir.path}/fifo`,
      mode: "read",
      create: true,
    });
    await fifo.open();
    await using bridge = example(
      "bridge.ts",
      "udp-listen://127.0.0.1:0",
      `fifo://${fifo.path}?mode=write`,
    );
    const port = Number((await bridge.printed(/Bridging \S*:(\d+) /))[1]);
    await using udp = new UdpEndpoint({ remote: { ...LOOPBACK, port } });
    await udp.write("one");
    assertEquals(await readText(fifo, 3), "one");
    bridge.child.kill("SIGINT");
    assertEquals([await fifo.read(), (await bridge.done).code], [null, 0]);
  },
);

Deno.test("bridge.ts only writes to a queue that is its second URL", {
  ignore: NOT_LINUX,
}, async () => {
  using dir = tempDir();
  const [path, name] = [
    `${dir.path}/socket`,
    `/patchbay-${crypto.randomUUID()}`,
  ];
  await using queue = new MessageQueueEndpoint({ name, create: true });
  await using cleanup = new AsyncDisposableStack();
  await queue.write("zero");
  cleanup.defer(() => MessageQueueEndpoint.unlink(name));
  await using bridge = example(
    "bridge.ts",
    `unix-listen://${path}`,
    `mq://${name}`,
  );
  await bridge.printed(/Bridging/);
  await using client = new UnixEndpoint({ path });
  await client.write("one");
  await client.closeWrite();
  assertEquals([await readText(client), (await bridge.done).code], ["", 0]);
  assertEquals([await readText(queue, 7), exists(path)], ["zeroone", false]);
});

Deno.test("bridge.ts stops at Ctrl-C with a write that waits for a client", {
  ignore: NO_SIGNALS,
}, async () => {
  await using pair = await tcpPair();
  const url = `tcp://127.0.0.1:${pair.server.localAddress!.port}`;
  await using bridge = example(
    "bridge.ts",
    url,
    "tcp-listen://127.0.0.1:0",
    "--hex",
  );
  await using source = await pair.server.accept();
  await source.write("!");
  await bridge.printed(/> 21/);
  bridge.child.kill("SIGINT");
  assertEquals((await bridge.done).code, 0);
});

Deno.test("ais_monitor.ts counts what Ctrl-C kept it from forwarding", {
  ignore: NO_SIGNALS,
}, async () => {
  await using pair = await tcpPair();
  await using monitor = example(
    "ais_monitor.ts",
    `tcp://127.0.0.1:${pair.server.localAddress!.port}`,
    "--json",
    "--forward",
    "tcp-listen://127.0.0.1:0",
  );
  await using source = await pair.server.accept();
  await source.write(`${withChecksum(`AIVDM,1,1,,A,1${"0".repeat(27)},0`)}\n`);
  await monitor.printed(/"type":1/);
  monitor.child.kill("SIGINT");
  const { code, stderr } = await monitor.done;
  assertEquals(code, 0, stderr);
  assertMatch(stderr, /1 messages; skipped: 1 not forwarded\n$/);
});

Deno.test("bridge.ts explains itself, and a bad URL", async () => {
  assertMatch((await example("bridge.ts", "--help").done).stdout, /^Usage:/);
  const { code, stderr } = await example(
    "bridge.ts",
    "tcp://127.0.0.1",
    "tcp://127.0.0.1",
  ).done;
  assertEquals(code, 1);
  assertMatch(stderr, /^Cannot open .*host:port\)\n$/);
});

Deno.test(
  "own_transport.ts frames a child process",
  { ignore: lacks("sort") },
  async () => {
    const { code, stdout, stderr } = await example("own_transport.ts").done;
    assertEquals(
      [code, stdout],
      [0, "bits\nendpoints\npixbuf\nsignals\n"],
      stderr,
    );
  },
);

import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  Channel,
  type Endpoint,
  type EndpointError,
  endpointFromUrl,
  framing,
  Rfc2217Endpoint,
  type Rfc2217EndpointOptions,
  TcpServer,
  textCodec,
} from "@patchbay/core/endpoints";
import * as telnet from "../../../endpoints/remote/_telnet.ts";
import { lacks, Program, runScript, tempDir, until } from "../../_support.ts";
import {
  assertFails,
  isPending,
  LOOPBACK,
  pattern,
  readBytes,
  readText,
  record,
  tlsIdentity,
  turns,
} from "../_support.ts";
import { ALL_BYTES, lacksPyserial } from "../serial/_support.ts";
import { NO_SER2NET, pyserialServer, ser2net } from "./_programs.ts";

const { DO, DONT, IAC, SB, WILL, subnegotiation } = telnet;
const WITH_SER2NET = { ignore: NO_SER2NET };

async function stty(path: string) {
  return (await new Program("stty", ["-a", "-F", path]).done).stdout;
}

Deno.test(
  "Rfc2217Endpoint carries every byte value through ser2net, and sets its port",
  WITH_SER2NET,
  async () => {
    await using server = await ser2net();
    const { master, path, remote } = server;
    await using port = endpointFromUrl(
      `rfc2217://127.0.0.1:${remote.port}?baudRate=57600&stopBits=2&flowControl=hardware&timeout=1000`,
    ) as Rfc2217Endpoint;
    const tricky = Uint8Array.of(...ALL_BYTES, 13, 0, 13, 10, 13, IAC, IAC, SB);
    await port.write(tricky);
    assertEquals(await readBytes(master, tricky.length), tricky);
    await master.write(tricky);
    assertEquals(await readBytes(port, tricky.length), tricky);
    assert(/57600 baud[^]* cstopb .* crtscts/.test(await stty(path)));

    await port.configure({ baudRate: 230400, flowControl: "none" });
    await port.sendBreak({ duration: 1 });
    assert(/230400 baud[^]* -crtscts/.test(await stty(path)));
    assertEquals(port.settings.baudRate, 230400);

    await master.write("stale");
    await port.readExactly(1);
    await port.discard();
    await master.write("fresh");
    assertEquals(await readText(port, 5), "fresh");

    // A pty has no DTR, and ser2net does not say so.
    const unanswered = port.setSignals({ dataTerminalReady: false });
    await assertFails(unanswered, "ETIMEDOUT", "dataTerminalReady");
    const last = pattern(200_000);
    port.write(last);
    const [got] = await Promise.all([
      readBytes(master, last.length),
      port.close(),
    ]);
    assertEquals(got, last);
  },
);

Deno.test(
  "Rfc2217Endpoint outwaits ser2net's absence and restart, and sets the port again",
  WITH_SER2NET,
  async () => {
    await using server = await ser2net();
    const { master, path, remote } = server;
    await server.stop();
    const reconnect = { initial: true, minDelay: 5, maxDelay: 20 };
    const port = new Rfc2217Endpoint({ remote, baudRate: 9600, reconnect });
    await using modem = new Channel(port, textCodec(), {
      framing: framing.lines(),
      timeout: 9000,
    });
    await Promise.all([modem.start(), server.start()]);
    await port.configure({ baudRate: 38400 });
    const back = port.onReconnected.wait();
    await server.stop();
    await server.start();
    await back;
    assert((await stty(path)).includes("38400 baud"));
    const reply = modem.request("AT");
    await master.readUntil("AT\n");
    await master.write("OK\n");
    assertEquals(await reply, "OK");
  },
);

Deno.test(
  "Rfc2217Endpoint says that a raw port is no RFC 2217 server",
  WITH_SER2NET,
  async () => {
    await using server = await ser2net("tcp");
    const { remote } = server;
    const port = new Rfc2217Endpoint({ remote, baudRate: 9600, timeout: 50 });
    await assertFails(port.open(), "ETIMEDOUT", "use tcp://");
  },
);

Deno.test("Rfc2217Endpoint drives the lines of pyserial's server", {
  ignore: lacksPyserial,
}, async () => {
  await using server = await pyserialServer();
  const port = new Rfc2217Endpoint({
    remote: server.remote,
    // Its bytes hold IAC.
    baudRate: 0x1ffff,
    dataBits: 7,
    parity: "mark",
    requestToSend: false,
  });
  const levels = async () => {
    const { dataSetReady, clearToSend } = await port.getSignals();
    return [dataSetReady, clearToSend];
  };
  await port.write(ALL_BYTES);
  assertEquals(await levels(), [true, false]);
  const changes = record(port.onSignalsChanged);
  await port.setSignals({ dataTerminalReady: false, requestToSend: true });
  assertEquals(await levels(), [false, true]);
  assertEquals(changes.at(-1)![0].clearToSend, true);
  await port.setSignals({ requestToSend: false });
  assertEquals(await levels(), [false, false]);
  assertEquals(await readBytes(port, 256), ALL_BYTES);

  await port.configure({ stopBits: 2, flowControl: "hardware" });
  await port.setSignals({ break: true });
  await port.setSignals({ break: false });
  const signal = AbortSignal.timeout(100);
  await assertRejects(() => port.sendBreak({ duration: 60_000, signal }));
  await port.close();
  const [, state] = await server.printed(/^closed (.*)\n/m);
  assert(
    /^131071 7M2 rtscts True breaks True False( True False)?$/.test(state!),
    state,
  );

  // Neither an open port nor an abandoned read holds the process.
  const { stdout, stderr } = await runScript(
    `
    import { endpointFromUrl } from "@patchbay/core/endpoints";
    const port = endpointFromUrl("${port}?baudRate=9600");
    await port.open();
    await port.read({ timeout: 1 }).catch((error) => console.log(error.name));`,
    "--allow-net",
  );
  assertEquals(stdout, "TimeoutError\n", stderr);
});

/** A server that does what neither of the real ones can be made to. */
async function scripted(
  options: Partial<Rfc2217EndpointOptions> = {},
  answer = (body: number[]): number[] | undefined => body,
) {
  const stack = new AsyncDisposableStack();
  const server = stack.use(
    new TcpServer({ local: LOOPBACK, allowHalfOpen: true }),
  );
  await server.open();
  const remote = server.localAddress!;
  const port = new Rfc2217Endpoint({ remote, baudRate: 9600, ...options });
  const [opened, errors] = [port.open(), record(port.onError)];
  const peer: Endpoint = await server.accept();
  const heard = { data: "", verbs: [] as string[] };
  const parser = new telnet.TelnetParser({
    data: (bytes) =>
      heard.data += String.fromCharCode(...bytes.subarray(0, 99)),
    negotiation: (verb, option) => heard.verbs.push(`${verb} ${option}`),
    subnegotiation([, ...body]) {
      const [command, ...value] = answer(body) ?? [];
      if (command) peer.write(subnegotiation(44, command + 100, ...value));
    },
  });
  peer.onData.connect(({ bytes }) => parser.push(bytes));
  await peer.start();
  await peer.write(Uint8Array.of(IAC, WILL, 1, IAC, DO, 44));
  stack.defer(() => peer.close({ force: true }));
  stack.defer(() => port.close({ force: true }));
  return Object.assign(stack, { port, peer, opened, errors, heard });
}

Deno.test("Rfc2217Endpoint lets no refused setting pass in silence", async () => {
  await using slow = await scripted(
    {},
    (b) => b[0] === 1 ? [1, 0, 0, 4, 176] : b,
  );
  await assertFails(slow.opened, "EINVAL", `"baudRate": 9600 (it has 1200)`);

  const sizes: number[] = [];
  await using t = await scripted(
    { flowControl: "hardware" },
    (b) => {
      if (b[0] === 2) sizes.push(b[1]!);
      return b[0] === 3 || `${b}` === "5,3" ? [b[0]!, 1] : b;
    },
  );
  await t.opened;
  assertEquals(t.errors.map(([e]) => (e as EndpointError).code), ["EINVAL"]);
  assert(t.heard.verbs.includes(`${DONT} 1`), "ECHO is refused");
  const refused = t.port.configure({ dataBits: 7, parity: "even" });
  await assertFails(refused, "EINVAL", `"parity": "even" (it has "none")`);
  assertEquals([sizes, t.port.settings.dataBits], [[8, 7, 8], 8]);
});

Deno.test("Rfc2217Endpoint holds its writes while the server asks, and discard() drops them", async () => {
  await using t = await scripted();
  await t.opened;
  await t.peer.write(Uint8Array.of(...subnegotiation(44, 108), 33));
  await t.port.read();
  const dropped = t.port.write("dropped");
  assert(await isPending(dropped));
  await t.port.discard({ output: true });
  await assertFails(dropped, "ECANCELED");
  const kept = t.port.write("kept");
  await t.peer.write(subnegotiation(44, 109));
  await kept;
  await t.port.drain();
  assertEquals(t.heard.data, "kept");
});

Deno.test("Rfc2217Endpoint gives up on a server that breaks Telnet's bounds", async () => {
  for (
    const flood of [
      [IAC, SB, ...Array(2000).fill(1)],
      Array(2000).fill([IAC, DO, 99]).flat(),
    ]
  ) {
    await using t = await scripted();
    await t.opened;
    await t.peer.write(Uint8Array.of(65, ...flood));
    assertEquals((await t.port.read())?.text(), "A");
    await assertFails(t.port.read(), "EPROTO", `"${t.port}"`);
  }
});

Deno.test("Rfc2217Endpoint gives the server's last words after a write fails", async () => {
  await using t = await scripted();
  await t.opened;
  await t.peer.write("Port in use");
  await t.peer.close({ force: true });
  await assertRejects(async () => {
    while (await t.port.write("more")) await turns(1);
  });
  assertEquals(await readText(t.port, 11), "Port in use");
  await assertRejects(() => t.port.read());
});

Deno.test("Rfc2217Endpoint counts only data against idleTimeout", async () => {
  await using t = await scripted({ idleTimeout: 50 });
  await t.opened;
  const read = assertFails(t.port.read(), "ETIMEDOUT", "idleTimeout");
  await until(async () => {
    await t.peer.write(Uint8Array.of(IAC, 241)).catch(() => {});
    return t.port.state === "closed";
  });
  await read;
});

Deno.test("Rfc2217Endpoint refuses options that would not take effect", async () => {
  const base = { remote: { ...LOOPBACK, port: 1 }, baudRate: 9600 };
  for (
    const [options, words] of [
      [{ baudRate: "9600" }, "which is a string"],
      [{ rtscts: true }, `use "flowControl": "hardware"`],
      [{ databits: 7 }, `use "dataBits": 7`],
      [{ dtr: false }, `use "dataTerminalReady": false`],
      [{ keepalive: true }, `use "keepAlive": true`],
      [{ ssl: true }, `use "tls": true`],
      [{ rs485: true }, "RFC 2217 has no"],
      [{ hangUpOnClose: false }, "RFC 2217 has no"],
      [{ remote: undefined }, `"remote" must name`],
    ] as const
  ) {
    assertThrows(
      () => new Rfc2217Endpoint({ ...base, ...options } as never),
      Error,
      words,
    );
  }
  assertThrows(
    () => endpointFromUrl("rfc2217://127.0.0.1:1"),
    Error,
    "add ?baudRate",
  );
  const port = new Rfc2217Endpoint(base);
  await assertRejects(
    () => port.configure({ rs485: true } as never),
    RangeError,
  );
});

Deno.test("Rfc2217Endpoint reaches ser2net over TLS", {
  ignore: NO_SER2NET || lacks("openssl"),
}, async () => {
  using dir = tempDir();
  const { cert, key } = await tlsIdentity();
  Deno.writeTextFileSync(`${dir.path}/cert`, cert);
  Deno.writeTextFileSync(`${dir.path}/key`, key);
  const ssl = `ssl(key=${dir.path}/key,cert=${dir.path}/cert)`;
  await using server = await ser2net(`telnet(rfc2217),${ssl},tcp`);
  const { remote, master } = server;
  await using port = new Rfc2217Endpoint({
    remote,
    baudRate: 9600,
    tls: { caCerts: [cert] },
  });
  await port.write("secret");
  assertEquals(await readText(master, 6), "secret");
});

Deno.test(
  "Rfc2217Endpoint closes when ser2net's device is unplugged",
  WITH_SER2NET,
  async () => {
    await using server = await ser2net();
    const port = new Rfc2217Endpoint({ remote: server.remote, baudRate: 9600 });
    await port.start();
    await Promise.all([port.onClosed.wait(), server.master.close()]);
    await assertRejects(() => port.getSignals(), Error, "it is closed");
  },
);

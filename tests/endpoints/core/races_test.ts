/** Calls that overlap, and calls from inside slots. */
import { assert, assertEquals } from "@std/assert";
import { setImmediate } from "node:timers";
import {
  type Data,
  Endpoint,
  FramedEndpoint,
  framing,
  TcpEndpoint,
  TcpServer,
} from "@patchbay/core/endpoints";
import { runScript, until } from "../../_support.ts";
import {
  assertFails,
  bytesOf,
  isPending,
  LOOPBACK,
  NOT_LINUX,
  openSockets,
  pattern,
  record,
  tcpPair,
  turns,
} from "../_support.ts";

const textOf = async (read: Promise<Data | null>) => (await read)?.text();

/** A user's transport whose last input turns up only as it is closed. */
class Straggler extends Endpoint {
  readonly kind = "stream";
  #input?: PromiseWithResolvers<Uint8Array>;
  lastWords = "";

  async arrive(text: string) {
    await until(() => this.#input !== undefined);
    this.#input!.resolve(bytesOf(text));
    this.#input = undefined;
    await turns(1);
  }
  lose() {
    this.transportLost(new Error("unplugged"));
  }
  protected openTransport() {}
  protected closeTransport() {
    return this.#input && this.arrive(this.lastWords);
  }
  protected receive() {
    return (this.#input = Promise.withResolvers()).promise;
  }
  protected send() {}
}

/** Closes `endpoint` with more queued than a loopback connection can echo. */
async function closeIntoEcho(server: TcpServer, endpoint: Endpoint) {
  const block = pattern(1 << 19);
  const writes = Array.from({ length: 64 }, () => endpoint.write(block));
  const closed = Promise.all([endpoint.close(), ...writes]);
  let size = 0;
  const peer = await server.accept();
  for await (const data of peer) size += await peer.write(data);
  await Promise.all([peer.close(), closed]);
  return size;
}

Deno.test("close() cancels an open() or reopen() that waits for an earlier close", async () => {
  const endpoint = new Straggler();
  await endpoint.start();
  const reopened = endpoint.reopen();
  await Promise.all([assertFails(reopened, "ECANCELED"), endpoint.close()]);
  assertEquals([endpoint.state, endpoint.started], ["closed", false]);

  await endpoint.open();
  const [closed, opened] = [endpoint.close(), endpoint.open()];
  await Promise.all([
    closed,
    assertFails(opened, "ECANCELED"),
    endpoint.close(),
  ]);
  assertEquals(endpoint.state, "closed");
});

Deno.test("TcpServer.close() cancels an open() that waits for an earlier close", async () => {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  const [closed, opened] = [server.close(), server.open()];
  await Promise.all([closed, assertFails(opened, "ECANCELED"), server.close()]);
  assertEquals(server.state, "closed");
});

Deno.test("Endpoint.reopen() twice stays started, and heeds a stop() meanwhile", async () => {
  await using endpoint = new Straggler();
  await endpoint.start();
  await Promise.all([endpoint.reopen(), endpoint.reopen()]);
  assertEquals([endpoint.state, endpoint.started], ["open", true]);
  const reopened = endpoint.reopen();
  endpoint.stop();
  await reopened;
  assertEquals([endpoint.state, endpoint.started], ["open", false]);
});

Deno.test("close() before the connection is made flushes to a peer that echoes", async () => {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  const client = new TcpEndpoint({ remote: server.localAddress! });
  assertEquals(await closeIntoEcho(server, client), 64 << 19);
});

Deno.test("nested FramedEndpoints flush to a peer that echoes", async () => {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  const client = new TcpEndpoint({ remote: server.localAddress! });
  const nest = (inner: Endpoint) =>
    new FramedEndpoint(inner, framing.lengthPrefixed());
  const size = await closeIntoEcho(server, nest(nest(client)));
  assertEquals(size, 64 * ((1 << 19) + 8));
});

Deno.test("FramedEndpoint ends without an error when its started inner endpoint does", async () => {
  await using pair = await tcpPair();
  const lines = new FramedEndpoint(pair.client, framing.lines());
  const [ends, closed] = [record(lines.onEnd), lines.onClosed.wait()];
  await lines.open();
  await pair.client.start();
  await pair.peer.write("a");
  await pair.peer.close();
  assertEquals([await closed, ends.length], [[undefined], 1]);
  const texts = (await Array.fromAsync(lines)).map((data) => data.text());
  assertEquals([texts, await lines.read()], [["a"], null]);
});

Deno.test("FramedEndpoint carries on across a reopen of its inner endpoint", async () => {
  await using lines = new FramedEndpoint(new Straggler(), framing.lines());
  const read = lines.read();
  await lines.open();
  await lines.inner.reopen();
  await lines.inner.arrive("a\n");
  assertEquals([await textOf(read), lines.state], ["a", "open"]);
});

for (const layer of ["inner", "outer"]) {
  Deno.test(`input that turns up after a loss ends its own frame (${layer} reconnect)`, async () => {
    const options = (name: string) => ({
      reconnect: name === layer && { minDelay: 1 },
    });
    const inner = new Straggler(options("inner"));
    const lines = new FramedEndpoint(inner, framing.lines(), options("outer"));
    const [seen, errors] = [record(lines.onData), record(lines.onError)];
    await lines.start();
    await inner.arrive("be");
    inner.lastWords = "gun\ncut";
    const opened = inner.onOpened.wait();
    inner.lose();
    await opened;
    await inner.arrive("new\n");
    await until(() => seen.length === 2);
    inner.lastWords = "";
    await lines.close();
    assertEquals(seen.map(([data]) => data.text()), ["begun", "new"]);
    assertEquals(errors.length, 1);
  });
}

Deno.test("a reconnect that drops non-blocking writes does not end the program", async () => {
  for (const framed of [false, true]) {
    await using pair = await tcpPair({ reconnect: { minDelay: 1 } });
    const endpoint = framed
      ? new FramedEndpoint(pair.client, framing.lines())
      : pair.client;
    await endpoint.start();
    endpoint.stopWrite();
    await endpoint.write("dropped", { block: false });
    await pair.peer.close();
    const second = await pair.server.accept();
    assertEquals(endpoint.queuedBytes, 0);
    await Promise.all([endpoint.close(), second.close()]);
  }
});

Deno.test("closing a FramedEndpoint's writable half-closes only what can be", async () => {
  await using lines = new FramedEndpoint(new Straggler(), framing.lines());
  await lines.writable.close();
  assertEquals(await lines.write("more"), 4);

  await using pair = await tcpPair({ reconnect: { minDelay: 1 } });
  const framed = new FramedEndpoint(pair.client, framing.lines());
  await framed.start();
  await framed.writable.close();
  await assertFails(framed.write("a"), "EPIPE");
  await pair.peer.close();
  const second = await pair.server.accept();
  await framed.write("b");
  assertEquals(await textOf(second.read()), "b\n");
  await Promise.all([framed.close(), second.close()]);
});

Deno.test("a forced close of a FramedEndpoint hurries its inner endpoint", async () => {
  const inner = new Straggler();
  const lines = new FramedEndpoint(inner, framing.lines());
  await lines.open();
  inner.stopWrite();
  const write = inner.write("stuck");
  const patient = lines.close();
  assert(await isPending(patient));
  await Promise.all([lines.close({ force: true }), patient]);
  await assertFails(write, "EBADF");
});

Deno.test("a bad frame's error names the endpoint", async () => {
  await using pair = await tcpPair();
  const { client, peer } = pair;
  const lines = new FramedEndpoint(client, framing.lines({ maxSize: 2 }));
  const errors = record(lines.onError);
  await assertFails(lines.write("long"), "EMSGSIZE", `${client}`);
  await peer.write("long\nok\n");
  assertEquals(await textOf(lines.read()), "ok");
  assert(errors[0]![0].message.includes(`${client}`));
});

Deno.test("a server's iterator can leave while it waits, and takes no client", async () => {
  await using pair = await tcpPair();
  const iterator = pair.server[Symbol.asyncIterator]();
  const next = iterator.next();
  await iterator.return!();
  assert((await next).done);
  const client = new TcpEndpoint({ remote: pair.server.localAddress! });
  const [peer] = await Promise.all([pair.server.accept(), client.write("a")]);
  assertEquals(await textOf(peer.read()), "a");
  await Promise.all([client.close(), peer.close()]);
});

Deno.test("leaving a loop over idle gaps lets the process exit", async () => {
  await using pair = await tcpPair();
  const ran = runScript(
    `import { FramedEndpoint, framing, TcpEndpoint } from "@patchbay/core/endpoints";
    const remote = ${JSON.stringify(pair.server.localAddress)};
    const framed = new FramedEndpoint(new TcpEndpoint({ remote }), framing.idleGap(2));
    for await (const data of framed) {
      console.log(data.text());
      break;
    }`,
    "--allow-net",
  );
  await using peer = await pair.server.accept();
  await peer.write("a");
  assertEquals(await ran, { code: 0, stdout: "a\n", stderr: "" });
});

const SIGNALS = ["onOpened", "onData", "onEnd", "onClosed", "onError"] as const;
const CALLS: Record<string, (endpoint: Endpoint) => unknown> = {
  close: (endpoint) => endpoint.close(),
  force: (endpoint) => endpoint.close({ force: true }),
  open: (endpoint) => endpoint.open(),
  reopen: (endpoint) => endpoint.reopen(),
  write: (endpoint) => endpoint.write("x"),
  start: (endpoint) => endpoint.start(),
  stop: (endpoint) => endpoint.stop(),
};

for (const signal of SIGNALS) {
  Deno.test(`any call from a slot of ${signal} settles, and opens and closes alternate`, async () => {
    await using server = new TcpServer({ local: LOOPBACK });
    const served: Promise<unknown>[] = [];
    server.onConnection.connect((peer) => {
      peer.write("a\nb\n", { block: false });
      served.push(peer.close().catch(() => {}));
    });
    await server.start();
    for (const [name, call] of Object.entries(CALLS)) {
      for (const layers of [0, 1, 2]) {
        for (const reconnect of [false, { minDelay: 0 }]) {
          const remote = server.localAddress!;
          const options = (layer: number) => layer ? {} : { reconnect };
          let endpoint: Endpoint = new TcpEndpoint({
            remote,
            ...options(layers),
          });
          for (let layer = layers - 1; layer >= 0; layer--) {
            endpoint = new FramedEndpoint(
              endpoint,
              framing.lines(),
              options(layer),
            );
          }
          let events = "";
          endpoint.onOpened.connect(() => void (events += "("));
          endpoint.onClosed.connect(() => void (events += ")"));
          const called = new Promise((resolve) =>
            endpoint[signal].connect(() => resolve(call(endpoint)), {
              once: true,
            })
          );
          endpoint.onError.connect(() => {});
          endpoint.onData.connect(() => {
            throw new Error("for onError");
          });
          await Promise.allSettled([endpoint.start(), called]);
          await endpoint.close().catch(() => {});
          await turns(1);
          const label = `${name}, ${layers} layers, ${!!reconnect}: ${events}`;
          assert(/^(\(\))+$/.test(events), label);
          assertEquals(endpoint.state, "closed", label);
        }
      }
    }
    await server.close();
    await Promise.all(served);
  });
}

Deno.test("an abort just as the connection is made leaks no socket", {
  ignore: NOT_LINUX,
}, async () => {
  await using server = new TcpServer({ local: LOOPBACK });
  await server.open();
  await turns();
  const before = openSockets();
  for (let round = 0; round < 10; round++) {
    const client = new TcpEndpoint({ remote: server.localAddress! });
    const controller = new AbortController();
    const opened = client.open({ signal: controller.signal }).catch(() => {});
    await new Promise(setImmediate);
    setTimeout(() => controller.abort());
    // Blocking makes the timer and the connection fall due in the same turn.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    await Promise.all([opened, turns(1)]);
    await client.close({ force: true });
  }
  assertEquals(openSockets(), before);
});

/** Tunnels that end abruptly, and those that follow them on the same ports. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { Tunnel } from "@patchbay/core/signals";
import { seeded } from "../../_support.ts";
import { serve } from "./_ends.ts";

const SOURCE = "{ never: () => new Promise(() => {}), ping() {} }";
type Far = { never(): void; ping(): void };

Deno.test("Tunnel rejects its calls when the worker is terminated", async () => {
  const { tunnel, worker } = serve<Far>(SOURCE);
  const inFlight = tunnel.call("never");
  await tunnel.call("ping");
  const closed = tunnel.onClosed.wait();
  const calls = [inFlight, tunnel.call("never")];
  worker.terminate();
  calls.push(tunnel.call("ping"));
  await Promise.all(
    calls.map((c) => assertRejects(() => c, Error, "terminated")),
  );
  assertEquals(
    (await closed)[0]!.message,
    "The tunnel is lost: the worker was terminated",
  );
  assert(!Object.hasOwn(worker, "terminate"));
});

Deno.test("Tunnel.ready rejects when the worker is terminated first", async () => {
  const { tunnel, worker } = serve<Far>(SOURCE);
  const call = tunnel.call("ping");
  worker.terminate();
  await assertRejects(() => call, Error, "terminated");
  await assertRejects(() => tunnel.ready, Error, "terminated");
});

Deno.test("Tunnel reopens on ports whose earlier tunnels closed at any stage of the handshake", async () => {
  const random = seeded(14);
  for (let run = 0; run < 40; run++) {
    const { port1, port2 } = new MessageChannel();
    for (let earlier = 1 + random(3); earlier > 0; earlier--) {
      const pair = [new Tunnel(port1), new Tunnel(port2)];
      if (random(2)) await pair[random(2)]!.ready;
      for (const tunnel of pair) tunnel.close();
    }
    const handlers = { echo: (n: number) => n };
    const pair = [port1, port2].map((port) =>
      new Tunnel<typeof handlers>(port, { handlers })
    );
    assertEquals(await Promise.all(pair.map((it) => it.call("echo", run))), [
      run,
      run,
    ]);
    for (const it of [...pair, port1, port2]) it.close();
  }
});

Deno.test("Tunnel pairs with a first tunnel after its own earlier ones gave up", async () => {
  const { port1, port2 } = new MessageChannel();
  new Tunnel(port1).close();
  const missed = new Tunnel(port2);
  await missed.onClosed.wait();
  using near = new Tunnel(port1);
  using _far = new Tunnel(port2, { handlers: { one: () => 1 } });
  assertEquals(await near.call("one"), 1);
  port1.close();
  port2.close();
});

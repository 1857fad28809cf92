/** A tunnel to a real worker. */
import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { Worker as NodeWorker } from "node:worker_threads";
import { Signal, Tunnel, type TunnelOptions } from "@patchbay/core/signals";
import { runScript, seeded } from "../../_support.ts";
import type { Far } from "./workers/tunnel_worker.ts";

const WORKER = import.meta.resolve("./workers/tunnel_worker.ts");

function start(options?: TunnelOptions, name?: string) {
  const worker = new Worker(WORKER, { type: "module", name });
  const tunnel = new Tunnel<Far>(worker, { syncTimeout: 60_000, ...options });
  const stop = () => {
    tunnel.close();
    worker.terminate();
  };
  return { worker, tunnel, [Symbol.dispose]: stop };
}

const sharedCell = () => new Int32Array(new SharedArrayBuffer(4));

function store(cell: Int32Array, value: number): void {
  Atomics.store(cell, 0, value);
  Atomics.notify(cell, 0);
}

Deno.test("Tunnel keeps the order of 100,000 mixed calls", async () => {
  using far = start();
  const { tunnel } = far;
  await tunnel.ready;
  const random = seeded(6);
  const numbers = Array.from({ length: 100_000 }, (_, n) => n);
  const replies = [];
  for (const n of numbers) {
    const choice = random(1000);
    if (choice < 3) assertEquals(tunnel.callSync("record", n), n + 1);
    else if (choice < 100) tunnel.send("record", n);
    else replies.push(tunnel.call("record", n).then((size) => size === n + 1));
    if (choice === 999) await replies.at(-1);
  }
  assert((await Promise.all(replies)).every(Boolean));
  assertEquals(await tunnel.call("takeLog"), numbers);
});

Deno.test("Tunnel queues calls for a worker that listens late", async () => {
  using far = start({}, "late");
  const { tunnel, worker } = far;
  const [value, bytes] = [{ n: 1 }, new Uint8Array([7])];
  tunnel.send("record", value);
  value.n = 2;
  tunnel.with({ transfer: [bytes.buffer] }).send("record", bytes);
  assertEquals(bytes.length, 0);
  const log = tunnel.call("takeLog");
  assertThrows(() => tunnel.callSync("takeLog"), Error, "not ready");
  worker.postMessage("listen");
  assertEquals(await log, [{ n: 1 }, new Uint8Array([7])]);
});

Deno.test("Tunnel gives a handler's error to the caller, blocking or not", async () => {
  using far = start();
  const errors = [
    await assertRejects(() => far.tunnel.call("fail"), Error),
    assertThrows(() => far.tunnel.callSync("fail"), Error),
  ];
  for (const error of errors) {
    assertEquals([error.name, error.message], ["DeviceError", "busy"]);
    assertEquals(Reflect.get(error, "code"), "EBUSY");
    assertStringIncludes(error.stack!, "tunnel_worker.ts");
    assertInstanceOf(error.cause, RangeError);
  }
  assertThrows(() => far.tunnel.callSync("uncloneable"), DOMException);
  assertThrows(() => far.tunnel.callSync("echo", Symbol()), DOMException);
  assertEquals(far.tunnel.callSync("echo", new Map([[1, 2n]])), [
    new Map([[1, 2n]]),
  ]);
});

Deno.test("Tunnel rejects the calls in flight when the worker throws", async () => {
  using far = start();
  const closed = far.tunnel.onClosed.wait();
  const calls = [far.tunnel.call("never"), far.tunnel.call("crash")];
  await Promise.all(calls.map((c) => assertRejects(() => c, Error, "crashed")));
  assertStringIncludes((await closed)[0]!.message, "crashed");
});

Deno.test("Tunnel delivers the last replies of a worker that closes itself", async () => {
  using far = start();
  const [last, exit] = [far.tunnel.call("echo", 1), far.tunnel.call("exit")];
  await assertRejects(() => exit, Error, "other end closed");
  assertEquals(await last, [1]);
});

Deno.test("Tunnel rejects the calls of a worker that calls Deno.exit()", async () => {
  using far = start();
  const exit = () => far.tunnel.call("exitProcess");
  await assertRejects(exit, Error, "other end closed");
});

Deno.test("Tunnel.ready rejects when the worker cannot load", async () => {
  const worker = new Worker("data:text/javascript,missing", { type: "module" });
  await assertRejects(() => new Tunnel(worker).ready, Error, "missing");
  worker.terminate();
});

Deno.test("Tunnel leaves a worker's error uncaught if nobody would hear of it", async () => {
  const { code, stderr } = await runScript(
    `import { Tunnel } from "@patchbay/core/signals";
    const worker = new Worker(${JSON.stringify(WORKER)}, { type: "module" });
    new Tunnel(worker).send("fail");`,
    "--allow-read",
  );
  assertEquals(code, 1);
  assertStringIncludes(stderr, "busy");
});

Deno.test("Tunnel.callSync() times out, and the tunnel stays usable", async () => {
  using far = start({ syncTimeout: 50 });
  const { tunnel } = far;
  await tunnel.ready;
  const gate = sharedCell();
  const error = assertThrows(
    () => tunnel.callSync("blockOn", gate),
    DOMException,
  );
  assertEquals(error.name, "TimeoutError");
  store(gate, 1);
  assertEquals(await tunnel.call("echo", 1), [1]);
  // On a busy machine 50 ms can be too short; no late reply may stand in.
  for (let n = 0; n < 200; n++) {
    try {
      return assertEquals(tunnel.callSync("echo", n), [n]);
    } catch (error) {
      assertEquals((error as Error).name, "TimeoutError");
    }
  }
  throw new Error("No blocking call was answered");
});

Deno.test("Tunnel.callSync() wakes when the other end closes", async () => {
  using far = start();
  await far.tunnel.ready;
  const pending = far.tunnel.call("never");
  assertThrows(() => far.tunnel.callSync("close"), Error, "other end closed");
  await assertRejects(() => pending, Error, "other end closed");
});

Deno.test("Tunnel.callSync() works from the worker, on an async handler", async () => {
  using far = start({
    handlers: { double: (n: number) => Promise.resolve(n * 2) },
  });
  assertEquals(await far.tunnel.call("askBack", 21), 42);
});

Deno.test("Tunnel.callSync() runs no handlers while it blocks", async () => {
  const steps: number[] = [];
  using far = start({ handlers: { progress: (n: number) => steps.push(n) } });
  await far.tunnel.ready;
  const seen = sharedCell();
  store(seen, -1);
  far.tunnel.callSync("work", 2, seen);
  assertEquals(steps, []);
  await far.tunnel.call("echo");
  assertEquals(steps, [1, 2]);
});

Deno.test("Tunnel.slot() forwards a signal from a loop that never yields", async () => {
  const onStep = new Signal<[number]>();
  const seen = sharedCell();
  onStep.connect((step) => store(seen, step));
  using far = start({ handlers: { progress: onStep.makeSlot() } });
  await far.tunnel.call("work", 50, seen);
  assertEquals(seen[0], 50);
});

Deno.test("Tunnel runs on node:worker_threads, and sees that worker exit", async () => {
  const url = new URL("./workers/node_worker.ts", import.meta.url);
  const worker = new NodeWorker(url);
  using tunnel = new Tunnel(worker, { syncTimeout: 60_000 });
  assertEquals(await tunnel.call("double", 1), 2);
  assertEquals(tunnel.callSync("double", 2), 4);
  await Promise.all([tunnel.onClosed.wait(), worker.terminate()]);
  assert(tunnel.closed);
});

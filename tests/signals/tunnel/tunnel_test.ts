/** Both ends of a tunnel on one channel. */
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { Signal, Tunnel } from "@patchbay/core/signals";
import { runScript } from "../../_support.ts";
import { sameType } from "../_types.ts";

class Service {
  log: unknown[] = [];
  record(value: unknown): void {
    this.log.push(value);
  }
  getLog(): unknown[] {
    return this.log;
  }
  echo(...values: unknown[]): unknown[] {
    return values;
  }
  length(text: string): Promise<number> {
    return Promise.resolve(text.length);
  }
  reject(value: unknown): Promise<void> {
    return Promise.reject(value);
  }
  never(): Promise<void> {
    return new Promise(() => {});
  }
  uncloneable(): () => void {
    return () => {};
  }
}

async function connect() {
  const { port1, port2 } = new MessageChannel();
  const service = new Service();
  const near = new Tunnel<Service>(port1);
  const far = new Tunnel(port2, { handlers: service });
  await Promise.all([near.ready, far.ready]);
  const close = () => [near, far, port1, port2].forEach((it) => it.close());
  return { near, far, port1, port2, service, [Symbol.dispose]: close };
}

Deno.test("Tunnel.call() batches a microtask's calls, and flush() cuts the batch", async () => {
  using ends = await connect();
  const { near } = ends;
  await near.call("echo");
  let messages = 0;
  ends.port2.addEventListener("message", () => messages++);
  const calls = () => [1, 2, 3].map((n) => near.call("echo", n));
  assertEquals(await Promise.all(calls()), [[1], [2], [3]]);
  assertEquals(messages, 1);
  await Promise.all([...calls(), near.flush(), ...calls()]);
  assertEquals(messages, 3);
});

Deno.test("Tunnel.call() takes arguments and results as they were at the time", async () => {
  using ends = await connect();
  const value = { list: [{ n: 1 }] };
  const bytes = new Uint8Array([1]);
  const calls = [
    ends.near.call("record", value),
    ends.near.call("getLog"),
    ends.near.call("record", bytes),
  ];
  value.list[0]!.n = bytes[0] = 2;
  assertEquals((await Promise.all(calls))[1], [{ list: [{ n: 1 }] }]);
  assertEquals(ends.service.log[1], new Uint8Array([1]));
});

Deno.test("Tunnel.call() copies any value as structuredClone does", async () => {
  using ends = await connect();
  const anything = fc.anything({
    withBigInt: true,
    withMap: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    key: fc.constantFrom("a", "b", "0", "__proto__", "then"),
  });
  const agrees = async (values: unknown[]) =>
    assertEquals(
      await ends.near.call("echo", ...values),
      structuredClone(values),
    );
  const lists = fc.array(anything, { maxLength: 3 });
  await fc.assert(fc.asyncProperty(lists, agrees), { seed: 6, numRuns: 300 });
  await agrees([Object.assign([1], { named: true })]);

  const loop: { self?: unknown } = {};
  loop.self = loop;
  const [first, second] = await ends.near.call("echo", loop, loop);
  assert(first === second && (first as typeof loop).self === first);
});

Deno.test("Tunnel fails only the call whose argument or result cannot be cloned", async () => {
  using ends = await connect();
  const { near } = ends;
  const outcomes = await Promise.allSettled([
    near.call("echo", 1),
    near.call("echo", { nested: [() => {}] }),
    near.call("echo", Symbol()),
    near.call("uncloneable"),
    near.call("echo", 2),
  ]);
  assertEquals(
    outcomes.map((it) => it.status === "fulfilled" ? it.value : it.reason.name),
    [[1], "DataCloneError", "DataCloneError", "DataCloneError", [2]],
  );
  assertThrows(() => near.send("echo", () => {}), DOMException);
});

Deno.test("Tunnel.call() rejects unknown names and those of Object.prototype", async () => {
  using ends = await connect();
  const untyped = ends.near as unknown as Tunnel;
  for (
    const name of ["nope", "log", "", "toString", "constructor", "__proto__"]
  ) {
    await assertRejects(() => untyped.call(name), TypeError, "no such handler");
  }
  await assertRejects(() => untyped.call(1 as never), TypeError, "a string");
});

Deno.test("Tunnel.call() passes on a rejection that is no Error", async () => {
  using ends = await connect();
  const reason = await ends.near.call("reject", { code: 7 }).catch((it) => it);
  assertEquals(reason, { code: 7 });
});

Deno.test("Tunnel.onError gets the failure of a send, and the tunnel goes on", async () => {
  using ends = await connect();
  const error = ends.far.onError.wait();
  ends.near.send("reject", "lost?");
  assertEquals(await error, ["lost?"]);
  assertEquals(await ends.near.call("length", "abc"), 3);
});

Deno.test("Tunnel.with() aborts a call that is queued, in flight or not begun", async () => {
  using ends = await connect();
  const controller = new AbortController();
  const abortable = ends.near.with({ signal: controller.signal });
  const calls = [abortable.call("never"), abortable.call("record", "left")];
  ends.near.flush();
  calls.push(abortable.call("record", "queued"));
  controller.abort(new RangeError("stop"));
  calls.push(abortable.call("record", "late"));
  abortable.send("record", "late");
  await Promise.all(
    calls.map((c) => assertRejects(() => c, RangeError, "stop")),
  );
  assertEquals(await ends.near.call("getLog"), ["left"]);
});

Deno.test("Tunnel.with() moves a buffer, in order with other calls", async () => {
  using ends = await connect();
  const bytes = new Uint8Array([1, 2]);
  const moving = ends.near.with({ transfer: [bytes.buffer] });
  const calls = [ends.near.call("record", 0), moving.call("record", bytes)];
  assertEquals(bytes.length, 0);
  await Promise.all(calls);
  assertEquals(ends.service.log, [0, new Uint8Array([1, 2])]);
});

Deno.test("Tunnel.close() sends what is queued, and rejects what is in flight", async () => {
  using ends = await connect();
  const { near, far } = ends;
  const signal = new Signal<[unknown]>();
  signal.connect(near.slot("record"));
  const call = near.call("record", "last");
  near.close();
  await assertRejects(() => call, Error, "was closed");
  assertEquals(await far.onClosed.wait(), [undefined]);
  assertEquals(ends.service.log, ["last"]);
  assert(near.closed && far.closed && signal.empty);
  await assertRejects(() => near.call("echo"), Error, "was closed");
  assertThrows(() => near.send("echo"), Error, "was closed");
});

for (const end of ["far", "port1", "port2"] as const) {
  Deno.test(`Tunnel rejects the calls in flight when ${end} closes`, async () => {
    using ends = await connect();
    const call = ends.near.call("never");
    await ends.near.call("echo");
    ends[end].close();
    await assertRejects(() => call, Error, "closed");
  });
}

Deno.test("Tunnel shares its port with other messages and with later tunnels", async () => {
  using ends = await connect();
  const foreign = [null, 1, "close", [0, 1], { type: "close" }];
  const received: unknown[] = [];
  ends.port2.addEventListener("message", ({ data }) => received.push(data));
  await ends.near.call("echo");
  received.length = 0;
  for (const message of foreign) ends.port1.postMessage(message);
  assertEquals(await ends.near.call("echo", 1), [1]);
  assertEquals(received.slice(0, -1), foreign);

  ends.near.close();
  ends.far.close();
  using near = new Tunnel<Service>(ends.port1);
  using _far = new Tunnel(ends.port2, { handlers: new Service() });
  assertEquals(await near.call("echo", 2), [2]);
});

Deno.test("Tunnel needs no permission, sees its port close, and lets the process end", async () => {
  const outcome = await runScript(`
    import { Tunnel } from "@patchbay/core/signals";
    const lost = new MessageChannel();
    const call = new Tunnel(lost.port1).call("anything");
    lost.port2.close();
    await call.catch((error) => console.log(error.message));

    const { port1, port2 } = new MessageChannel();
    new Tunnel(port2, { handlers: { log: console.log } });
    const tunnel = new Tunnel(port1);
    tunnel.send("log", "before the handshake");
    tunnel.close();`);
  assertEquals(outcome, {
    code: 0,
    stdout:
      'Cannot call "anything": the port was closed\nbefore the handshake\n',
    stderr: "",
  });
});

Deno.test("Tunnel refuses a wrong port, option, name or argument", async () => {
  using ends = await connect();
  const { near, port1 } = ends;
  assertThrows(() => new Tunnel({} as never), TypeError, "expected a Worker");
  assertThrows(() => new Tunnel(port1, { syncTimeout: NaN }), RangeError);
  assertThrows(() => new Tunnel(port1, { handlers: () => {} }), TypeError);
  const length = near.call("length", "a");
  sameType<typeof length, Promise<number>>();
  await length;
  // @ts-expect-error: not a method
  near.slot("log");
  // @ts-expect-error: wrong argument
  near.with({}).send("length", 1);
  // @ts-expect-error: wrong signal
  new Signal<[number]>().connect(near.slot("length"));
});

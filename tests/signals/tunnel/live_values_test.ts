/** Locks and `AbortSignal`s as the arguments and results of a tunnel. */
import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { Condition, Mutex, Semaphore } from "@patchbay/core/signals";
import { runScript } from "../../_support.ts";
import { ends, serve } from "./_ends.ts";

const echo = (value: unknown) => value;

function aborted(signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve(signal.reason);
    signal.addEventListener("abort", () => resolve(signal.reason));
  });
}

Deno.test("Tunnel carries a Mutex to a worker and back, by every kind of call", async () => {
  using far = serve<{ take(mutex: Mutex): boolean; make(): Mutex }>(`{
    take: (mutex) => mutex.tryLock(),
    make() {
      const mutex = new Mutex();
      mutex.tryLock();
      return mutex;
    },
  }`);
  const { tunnel } = far;
  const [early, sent, called, blocking, moved] = Array.from(
    { length: 5 },
    () => new Mutex(),
  );
  tunnel.send("take", early!);
  await tunnel.ready;
  tunnel.send("take", sent!);
  tunnel.with({ transfer: [new ArrayBuffer(1)] }).send("take", moved!);
  assert(await tunnel.call("take", called!));
  assert(tunnel.callSync("take", blocking!));
  const made = [await tunnel.call("make"), tunnel.callSync("make")];
  for (const mutex of [early, sent, called, blocking, moved, ...made]) {
    assertEquals(mutex!.tryLock(), false);
  }
});

Deno.test("Tunnel carries a Semaphore and a Condition as themselves", async () => {
  using both = ends({ echo });
  const [mutex, semaphore, condition] = [
    new Mutex(),
    new Semaphore(),
    new Condition(),
  ];
  const back = await both.near.call("echo", { semaphore, condition }) as {
    semaphore: Semaphore;
    condition: Condition;
  };
  back.semaphore.release(3);
  assertEquals(semaphore.value, 3);
  using _lock = await mutex.lock();
  const woken = condition.wait(mutex);
  back.condition.notifyOne();
  await woken;
});

Deno.test("Tunnel finds a lock at any depth, and leaves all else as it was", async () => {
  using both = ends({ echo });
  const mutex = new Mutex();
  const value = {
    job: new class Job {
      lock = mutex;
    }(),
    map: new Map([[mutex, new Set([mutex])]]),
    sparse: Object.assign(new Array(100), { 70: mutex, named: 1 }),
    ["__proto__"]: { mutex },
    date: new Date(5),
    lookalike: { lock: 0, buffer: mutex.buffer },
    self: {},
  };
  value.self = value;
  const back = await both.near.call("echo", value) as typeof value;
  const { lock } = back.job;
  assertInstanceOf(lock, Mutex);
  assert(back.map.get(lock)!.has(lock));
  assertStrictEquals(back.sparse[70], lock);
  assertEquals([back.sparse.length, Object.keys(back.sparse)], [100, [
    "70",
    "named",
  ]]);
  assert(Object.hasOwn(back, "__proto__"));
  assertStrictEquals(back["__proto__"].mutex, lock);
  assertStrictEquals(back.self, back);
  assertEquals(back.date, new Date(5));
  assert(!(back.lookalike instanceof Mutex));
  assertStrictEquals(value.job.lock, mutex);
});

Deno.test("A lock keeps its buffer through a plain clone", () => {
  const mutex = new Mutex();
  mutex.tryLock();
  assertEquals(new Mutex(structuredClone(mutex).buffer).tryLock(), false);
  assertEquals(
    new Semaphore(structuredClone(new Semaphore(2)).buffer).value,
    2,
  );
  assertInstanceOf(structuredClone(new Condition()).buffer, SharedArrayBuffer);
});

Deno.test("Tunnel aborts a handler's AbortSignal, with the reason", async () => {
  using both = ends({
    echo,
    async job({ signal }: { signal: AbortSignal }) {
      throw await aborted(signal);
    },
  });
  const controller = new AbortController();
  const job = both.near.call("job", { signal: controller.signal });
  await both.near.call("echo", 0);
  controller.abort(new RangeError("stop"));
  await assertRejects(() => job, RangeError, "stop");
  const late = () => both.near.call("job", { signal: controller.signal });
  await assertRejects(late, RangeError, "stop");
});

Deno.test("Tunnel starts no handler unaware of an abort that came while it was queued", async () => {
  using both = ends({ check: (signal: AbortSignal) => signal.reason });
  for (const when of ["before the handshake", "after it"]) {
    const controller = new AbortController();
    const reason = both.near.call("check", controller.signal);
    controller.abort(when);
    assertEquals(await reason, when);
  }
});

Deno.test("Tunnel keeps a signal live past its call, as argument or result", async () => {
  const kept: AbortSignal[] = [];
  const [mine, theirs] = [new AbortController(), new AbortController()];
  using both = ends({
    swap(signal: AbortSignal) {
      kept.push(signal);
      return theirs.signal;
    },
  });
  both.near.send("swap", mine.signal);
  const result = await both.near.call("swap", mine.signal);
  assertStrictEquals(kept[0], kept[1]);
  mine.abort(1);
  theirs.abort(2);
  assertEquals([await aborted(kept[0]!), await aborted(result)], [1, 2]);
});

Deno.test("Tunnel aborts the signals that it brought when it closes", async () => {
  const kept: AbortSignal[] = [];
  using both = ends({ keep: (signal: AbortSignal) => kept.push(signal) });
  const { signal } = new AbortController();
  await both.near.call("keep", signal);
  both.near.close();
  assertEquals((await aborted(kept[0]!) as Error).name, "AbortError");
  assertEquals(signal.aborted, false);
});

Deno.test("Tunnel lets go of a signal at both ends once its sender has", async () => {
  const { stdout, stderr } = await runScript(
    `import { Tunnel } from "@patchbay/core/signals";
    const { port1, port2 } = new MessageChannel();
    const refs = [];
    const see = (signal) => void (signal && refs.push(new WeakRef(signal)));
    new Tunnel(port2, { handlers: { see } });
    const near = new Tunnel(port1);
    const held = new AbortController();
    const sendOne = () => near.call("see", new AbortController().signal);
    await near.call("see", held.signal);
    for (let i = 0; i < 100; i++) await sendOne();
    const alive = () => refs.filter((ref) => ref.deref()).length;
    for (let i = 0; i < 100 && alive() > 1; i++) {
      await near.call("see");
      await new Promise((resolve) => setTimeout(resolve));
      gc();
    }
    console.log(alive(), refs[0].deref().aborted, held.signal.aborted);
    near.close();`,
    "--v8-flags=--expose-gc",
  );
  assertEquals(stdout, "1 false false\n", stderr);
});

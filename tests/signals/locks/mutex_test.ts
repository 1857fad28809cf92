import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Mutex } from "@patchbay/core/signals";
import { runScript } from "../../_support.ts";
import { contend } from "./_lock_workers.ts";

Deno.test("Mutex keeps a counter exact across four workers", async () => {
  const { cells } = await contend(Array(4).fill("count"), 25_000, [
    new Mutex(),
  ]);
  assertEquals(cells[0], 100_000);
});

Deno.test("Mutex.lock() serves one object's callers in order, past one that gave up", async () => {
  const mutex = new Mutex();
  const controller = new AbortController();
  const order: number[] = [];
  assert(mutex.tryLock());
  const aborted = mutex.lock(controller);
  const tasks = [1, 2, 3].map(async (n) => {
    using _lock = await mutex.lock();
    order.push(n);
  });
  controller.abort(new RangeError("stop"));
  await assertRejects(() => aborted, RangeError, "stop");
  mutex.unlock();
  await Promise.all(tasks);
  assertEquals(order, [1, 2, 3]);
  await assertRejects(() => mutex.lock(controller), RangeError, "stop");
  assert(mutex.tryLock());
});

Deno.test("Mutex times out, blocking or not", async () => {
  const mutex = new Mutex();
  using _lock = new Mutex(mutex.buffer).lockSync();
  const options = { timeout: 5 };
  const errors = [
    assertThrows(() => mutex.lockSync(options), DOMException),
    await assertRejects(() => mutex.lock(options), DOMException),
  ];
  assertEquals(errors.map(({ name }) => name), [
    "TimeoutError",
    "TimeoutError",
  ]);
});

Deno.test("Mutex refuses misuse", () => {
  const mutex = new Mutex();
  const lock = mutex.lockSync();
  assertThrows(() => mutex.lockSync(), Error, "for ever");
  assertThrows(() => new Mutex(mutex.buffer).unlock(), Error, "does not hold");
  lock[Symbol.dispose]();
  lock[Symbol.dispose]();
  assertThrows(() => mutex.unlock(), Error, "does not hold");
  assertThrows(() => mutex.lockSync({ timeout: -1 }), RangeError);
  assertThrows(() => new Mutex(new ArrayBuffer(4) as never), TypeError);
  assertThrows(() => new Mutex(new SharedArrayBuffer(3)), TypeError);
});

Deno.test("Mutex.lock() keeps the process alive while it waits, and no longer", async () => {
  const outcome = await runScript(`
    import { Mutex } from "@patchbay/core/signals";
    const mutex = new Mutex();
    mutex.tryLock();
    Deno.unrefTimer(setTimeout(() => mutex.unlock(), 20));
    await mutex.lock();
    await mutex.lock({ timeout: 1 }).catch((error) => console.log(error.name));`);
  assertEquals(outcome, { code: 0, stdout: "TimeoutError\n", stderr: "" });
});

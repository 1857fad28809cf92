import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Condition, Mutex } from "@patchbay/core/signals";
import { contend } from "./_lock_workers.ts";

Deno.test("Condition loses no wake-up between producers and consumers", async () => {
  const count = 1000;
  const { results } = await contend(
    ["produce", "produce", "consume", "consume"],
    count,
    [new Mutex(), new Condition(), new Condition()],
  );
  assertEquals(results[2]! + results[3]!, count * (count + 1));
});

/** Starts a waiter for each name, and resolves once all are asleep. */
async function sleepers(condition: Condition, names: string) {
  const mutex = new Mutex();
  const woken: string[] = [];
  const tasks = [...names].map(async (name) => {
    using _lock = await mutex.lock();
    await new Condition(condition.buffer).wait(mutex);
    woken.push(name);
  });
  using _lock = await mutex.lock();
  return { woken, tasks };
}

Deno.test("Condition.notifyOne() wakes the longest waiter, and notifyAll() the rest", async () => {
  const condition = new Condition();
  // Just short of where its counters wrap around.
  new Int32Array(condition.buffer).fill(2 ** 31 - 2);
  condition.notifyOne();
  const { woken, tasks } = await sleepers(condition, "abc");
  condition.notifyOne();
  await tasks[0];
  assertEquals(woken, ["a"]);
  condition.notifyAll();
  await Promise.all(tasks);
  assertEquals(woken.sort(), ["a", "b", "c"]);
});

Deno.test("Condition holds the mutex again after a failed wait, which swallows nothing", async () => {
  const [mutex, condition] = [new Mutex(), new Condition()];
  const controller = new AbortController();
  mutex.lockSync();
  assertThrows(() => condition.waitSync(mutex, { timeout: 1 }), DOMException);
  const aborted = condition.wait(mutex, controller);
  const { woken, tasks } = await sleepers(condition, "a");
  condition.notifyOne();
  controller.abort(new RangeError("stop"));
  await assertRejects(() => aborted, RangeError, "stop");
  mutex.unlock();
  await tasks[0];
  assertEquals(woken, ["a"]);
});

Deno.test("Condition.wait() needs the mutex to be held", async () => {
  const wait = () => new Condition().wait(new Mutex());
  await assertRejects(wait, Error, "lock the mutex first");
});

Deno.test("Condition.wait() keeps the mutex when it cannot start", async () => {
  const [mutex, condition] = [new Mutex(), new Condition()];
  const other = new Mutex(mutex.buffer);
  using _lock = await mutex.lock();
  const aborted = condition.wait(mutex, { signal: AbortSignal.abort() });
  const invalid = condition.wait(mutex, { timeout: -1 });
  assertEquals(other.tryLock(), false);
  await assertRejects(() => aborted, DOMException, "aborted");
  await assertRejects(() => invalid, RangeError);
});

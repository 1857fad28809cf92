import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Semaphore } from "@patchbay/core/signals";
import { contend } from "./_lock_workers.ts";

Deno.test("Semaphore lets two of four workers in at a time", async () => {
  const semaphore = new Semaphore(2);
  const { results } = await contend(Array(4).fill("crowd"), 100, [semaphore]);
  assertEquals([Math.max(...results as number[]), semaphore.value], [2, 2]);
});

Deno.test("Semaphore.release() wakes as many as it has permits for", async () => {
  const semaphore = new Semaphore();
  const waits = [semaphore.acquire(), semaphore.acquire()];
  const third = semaphore.acquire({ timeout: 5 });
  await assertRejects(() => third, DOMException, "timed out");
  new Semaphore(semaphore.buffer).release(3);
  await Promise.all(waits);
  assertEquals([semaphore.tryAcquire(), semaphore.tryAcquire()], [true, false]);
  assertThrows(() => semaphore.acquireSync({ timeout: 0 }), DOMException);
});

Deno.test("Semaphore refuses a count out of range, and stays unchanged", () => {
  for (const count of [-1, 0.5, NaN, 2 ** 31]) {
    assertThrows(() => new Semaphore(count), RangeError, `${count}`);
  }
  const full = new Semaphore(2 ** 31 - 1);
  assertThrows(() => full.release(), RangeError);
  assertEquals(full.value, 2 ** 31 - 1);
});

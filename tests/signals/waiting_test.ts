import { assert, assertEquals, assertRejects } from "@std/assert";
import { Signal } from "@patchbay/core/signals";

const DONE = { done: true, value: undefined } as const;

Deno.test("Signal.wait() gives the next arguments, and adds no result", async () => {
  const signal = new Signal<[number, string], number>();
  signal.connect((n) => n);
  const next = signal.wait();
  assertEquals(signal.size, 2);
  assertEquals([signal.emit(1, "a"), signal.emit(2, "b")], [1, 2]);
  assertEquals([await next, signal.size], [[1, "a"], 1]);
});

Deno.test("Signal.wait() rejects with the reason of an abort, early or late", async () => {
  const signal = new Signal();
  const controller = new AbortController();
  const waiting = signal.wait(controller);
  controller.abort(new RangeError("stop"));
  await assertRejects(() => waiting, RangeError, "stop");
  await assertRejects(() => signal.wait(controller), RangeError, "stop");
  assert(signal.empty);
});

Deno.test("Signal.clear() rejects a wait, and ends an iterator after its queue", async () => {
  const signal = new Signal<[number]>();
  const all = Array.fromAsync(signal);
  signal.emit(1);
  signal.emit(2);
  const waiting = signal.wait();
  signal.clear();
  await assertRejects(() => waiting, DOMException, "cleared");
  assertEquals(await all, [[1], [2]]);
});

Deno.test("for await sees nested emissions in order, and disconnects on break", async () => {
  const signal = new Signal<[number]>();
  signal.connect((n) => n < 3 && signal.emit(n + 1));
  queueMicrotask(() => signal.emit(1));
  const seen = [];
  for await (const [n] of signal) if (seen.push(n) === 3) break;
  assertEquals([seen, signal.size], [[1, 2, 3], 1]);
});

Deno.test("A signal's iterator serves waiting reads in order, and return() ends them", async () => {
  const signal = new Signal<[number]>();
  const iterator = signal[Symbol.asyncIterator]();
  const reads = [iterator.next(), iterator.next()];
  signal.emit(1);
  await iterator.return!();
  assertEquals(await Promise.all(reads), [{ done: false, value: [1] }, DONE]);
  assert(signal.empty);
});

Deno.test("A signal's iterator throws past 65,536, once its queue has drained", async () => {
  const signal = new Signal<[number]>();
  const iterator = signal[Symbol.asyncIterator]();
  for (let n = 0; n < 65_536; n++) signal.emit(n);
  assertEquals(signal.size, 1);
  signal.emit(65_536);
  assertEquals(signal.size, 0);
  let count = 0;
  const drain = async () => {
    for await (const [n] of iterator) assert(n === count++);
  };
  await assertRejects(drain, RangeError, "65536");
  assertEquals([count, await iterator.next()], [65_536, DONE]);
});

import { assertEquals, assertThrows } from "@std/assert";
import { AccumulatedSignal } from "@patchbay/core/signals";

const collecting = () =>
  new AccumulatedSignal<[number], number, number[]>((results) => [...results]);

Deno.test("AccumulatedSignal.emit() collects in either order, without blocked slots", () => {
  const signal = collecting();
  assertEquals(signal.emit(1), []);
  signal.connect((n) => n + 1);
  signal.connect((n) => n + 2).block();
  signal.connect((n) => n + 3);
  assertEquals(signal.emit(0), [1, 3]);
  assertEquals(signal.emitReverse(0), [3, 1]);
  assertEquals(signal.makeSlot()(1), [2, 4]);
});

Deno.test("AccumulatedSignal.emit() runs a slot only when its result is taken", () => {
  const log: string[] = [];
  const signal = new AccumulatedSignal<[], void, void>((results) => {
    log.push("start");
    for (const _ of results) if (log.push("took") > 4) break;
  });
  for (const name of "abc") signal.connect(() => void log.push(name));
  signal.emit();
  assertEquals(log, ["start", "a", "took", "b", "took"]);
});

Deno.test("AccumulatedSignal.wait() adds no result, and outlasts an early stop", async () => {
  const signal = new AccumulatedSignal<[number], string, unknown>(([a]) => a);
  const before = signal.wait();
  signal.connect(() => "slot");
  const after = signal.wait();
  assertEquals(signal.emit(1), "slot");
  assertEquals([await before, await after], [[1], [1]]);
});

Deno.test("AccumulatedSignal refuses a wrong accumulator or slot", () => {
  assertThrows(() => new AccumulatedSignal(null as never), TypeError, "null");
  // @ts-expect-error: wrong result
  collecting().connect(() => "1");
});

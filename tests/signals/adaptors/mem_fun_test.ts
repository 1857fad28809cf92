import { assertEquals, assertThrows } from "@std/assert";
import { bind, memFun, Signal, Trackable } from "@patchbay/core/signals";

class Meter extends Trackable {
  total = 0;

  add(amount: number): void {
    this.total += amount;
  }

  follow(signal: Signal<[number]>): void {
    signal.connect(memFun(this, "add"));
  }
}

Deno.test("memFun() calls a method on its object, and tracks a Trackable", () => {
  const signal = new Signal<[number]>();
  const [meter, set] = [new Meter(), new Set<number>()];
  const tick = new Signal();
  meter.follow(signal);
  tick.connect(bind(memFun(meter, "add"), 10));
  signal.connect(memFun(set, "add"));
  signal.emit(1);
  tick.emit();
  meter[Symbol.dispose]();
  signal.emit(2);
  assertEquals([meter.total, [...set], tick.size], [11, [1, 2], 0]);
});

Deno.test("memFun() refuses what is no method", () => {
  // @ts-expect-error: a number
  assertThrows(() => memFun(new Meter(), "total"), TypeError, '"total"');
  // @ts-expect-error: unknown
  assertThrows(() => memFun(new Meter(), "ad"), TypeError, '"ad"');
  // @ts-expect-error: wrong parameter
  new Signal<[string]>().connect(memFun(new Meter(), "add"));
});

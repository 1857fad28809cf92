import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import { Signal, Trackable } from "@patchbay/core/signals";

Deno.test("Trackable disconnects its slots, even mid-emission, before its callbacks run", () => {
  const signal = new Signal();
  const track = new Trackable();
  const log: unknown[] = [];
  track.addDestroyCallback(() => log.push(signal.size));
  track.addDestroyCallback(() => log.push("removed")).disconnect();
  signal.connect(() => track[Symbol.dispose]());
  signal.connect(() => log.push("tracked"), { track });
  signal.emit();
  signal.emit();
  assertEquals(log, [1]);
});

Deno.test("A disposed Trackable takes no slot, and runs a callback at once", () => {
  const track = new Trackable();
  track[Symbol.dispose]();
  assert(track.disposed);
  assertFalse(new Signal().connect(() => {}, { track }).connected);
  let calls = 0;
  track.addDestroyCallback(() => calls++);
  assertEquals(calls, 1);
});

Deno.test("Trackable.notifyCallbacks() leaves the object usable", () => {
  const signal = new Signal();
  const track = new Trackable();
  const before = signal.connect(() => {}, { track });
  track.notifyCallbacks();
  const after = signal.connect(() => {}, { track });
  assertEquals([before.connected, after.connected], [false, true]);
});

Deno.test("Trackable runs every callback, and loses none of their errors", () => {
  const track = new Trackable();
  const addThrower = (n: number) => track.addDestroyCallback(() => BigInt(n));
  addThrower(0.5);
  assertThrows(() => track.notifyCallbacks(), RangeError);
  [0.5, 1.5].forEach(addThrower);
  const error = assertThrows(() => track[Symbol.dispose](), AggregateError);
  assertEquals(error.errors.length, 2);
});

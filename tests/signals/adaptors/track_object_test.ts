import { assertEquals, assertThrows } from "@std/assert";
import {
  bind,
  bindAt,
  bindReturn,
  compose,
  exceptionCatch,
  hide,
  hideReturn,
  retype,
  retypeReturn,
  Signal,
  Trackable,
  trackObject,
} from "@patchbay/core/signals";

Deno.test("trackObject() disconnects with any of its objects, and spares the original", () => {
  const signal = new Signal<[number], string>();
  const objects = [new Trackable(), new Trackable()];
  const original = () => "original";
  signal.connect(original);
  signal.connect(trackObject(original, ...objects));
  signal.connect(trackObject((n) => n.toFixed(1), ...objects));
  assertEquals(signal.emit(1), "1.0");
  objects[1]![Symbol.dispose]();
  assertEquals([signal.emit(1), signal.size], ["original", 1]);
  assertThrows(() => trackObject(original, {} as never), TypeError);
});

Deno.test("trackObject() survives nesting in every adaptor, in every place", () => {
  const object = new Trackable();
  const plain = (..._: unknown[]) => 0;
  const tracked = trackObject(plain, object);
  const signal = new Signal<[number, number]>();
  const slots = [
    bind(tracked, 1),
    bindAt(0, tracked, 1),
    bindReturn(tracked, 1),
    hide(hideReturn(tracked)),
    retype(tracked),
    retype(plain, tracked),
    retypeReturn(tracked, plain),
    retypeReturn(plain, tracked),
    compose(tracked, plain),
    compose(plain, plain, tracked),
    exceptionCatch(tracked, plain),
    exceptionCatch(plain, tracked),
    trackObject(tracked, new Trackable()),
  ];
  for (const slot of slots) signal.connect(slot);
  assertEquals(signal.size, slots.length);
  object[Symbol.dispose]();
  assertEquals(signal.size, 0);
});

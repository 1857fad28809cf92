import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import {
  type Connection,
  Signal,
  type SignalSource,
} from "@patchbay/core/signals";

/** A signal whose slots log their names, and then do what they were given. */
function logged() {
  const signal = new Signal();
  const log: string[] = [];
  const add = (name: string, action?: () => void) =>
    signal.connect(() => {
      log.push(name);
      action?.();
    });
  return { signal, add, take: () => log.splice(0).join("") };
}

Deno.test("Signal.emit() passes its arguments and returns the last result", () => {
  const signal = new Signal<[number, string], string>();
  assertEquals(signal.emit(1, "a"), undefined);
  signal.connect((n, text) => `first ${n}${text}`);
  signal.connect((n, text) => `second ${n}${text}`);
  signal.connect(() => "blocked").block();
  assertEquals(signal.emit(1, "a"), "second 1a");
  assertEquals(signal.emitReverse(2, "b"), "first 2b");
});

Deno.test("Signal.emit() gives a slot no `this` and no extra arguments", () => {
  const signal = new Signal<[number], unknown[]>();
  signal.connect(function (this: unknown, ...args) {
    return [this, args];
  });
  assertEquals(signal.emit(1), [undefined, [1]]);
  assertEquals(signal.emitReverse(1), [undefined, [1]]);
});

Deno.test("Signal.emit() leaves a slot connected during it for the next", () => {
  const { signal, add, take } = logged();
  const a = add("a", () => {
    a.disconnect();
    add("c");
  });
  add("b");
  signal.emit();
  assertEquals(take(), "ab");
  signal.emit();
  assertEquals(take(), "bc");
});

Deno.test("Signal.emit() finds its place when a slot removes itself and its neighbours", () => {
  const { signal, add, take } = logged();
  add("a");
  const doomed: Connection[] = [
    add("b"),
    add("c", () => doomed.forEach((each) => each.disconnect())),
    add("d"),
  ];
  add("e");
  signal.emit();
  assertEquals(take(), "abce");
  assertEquals(signal.size, 2);
});

Deno.test("Signal.emit() lets an error out, and the signal stays usable", () => {
  const { signal, add, take } = logged();
  const thrower = add("a", () => {
    throw new RangeError("boom");
  });
  add("b");
  assertThrows(() => signal.emit(), RangeError, "boom");
  thrower.disconnect();
  signal.emit();
  assertEquals(take(), "ab");
});

Deno.test("Signal.block() affects the slots connected now, and is not counted", () => {
  const { signal, add, take } = logged();
  assert(signal.blocked && signal.empty);
  add("a");
  signal.block();
  signal.block();
  assert(signal.blocked);
  add("b");
  assertFalse(signal.blocked);
  signal.emit();
  signal.unblock();
  signal.emit();
  assertEquals(take(), "bab");
});

Deno.test("Signal.connect() makes independent connections of one function", () => {
  const signal = new Signal();
  let calls = 0;
  const slot = () => calls++;
  const [first, second] = [signal.connect(slot), signal.connect(slot)];
  assertEquals([...signal.connections()].map((c) => c === second), [
    false,
    true,
  ]);
  first.disconnect();
  first.disconnect();
  signal.emit();
  assertEquals([calls, signal.size, second.connected], [1, 1, true]);
});

Deno.test("Signal.connect() with `once` disconnects before the slot runs", () => {
  const signal = new Signal();
  const sizes: number[] = [];
  signal.connect(() => {
    sizes.push(signal.size);
    signal.emit();
  }, { once: true });
  signal.emit();
  assertEquals(sizes, [0]);
});

Deno.test("Signal.connect() with `signal` ends on abort, or never starts", () => {
  const signal = new Signal();
  const controller = new AbortController();
  const connect = () => signal.connect(() => {}, { signal: controller.signal });
  connect().disconnect();
  const connections = [connect(), connect()];
  controller.abort();
  connections.push(connect());
  assertEquals(connections.map((c) => c.connected), [false, false, false]);
  assert(signal.empty);
});

Deno.test("Signal.connect() refuses bad input and stays unchanged", () => {
  const signal = new Signal();
  const bad = {} as never;
  assertThrows(() => signal.connect(bad), TypeError, "expected a function");
  for (const options of [{ signal: bad }, { track: bad }]) {
    assertThrows(() => signal.connect(() => {}, options), TypeError, "is not");
  }
  assert(signal.empty);
});

Deno.test("Connection.block() returns the earlier state, and disposal disconnects", () => {
  const connection = new Signal().connect(() => {});
  {
    using held = connection;
    const states = [held.block(), held.block(), held.unblock(), held.block()];
    assertEquals(states, [false, true, true, false]);
  }
  assertEquals([connection.connected, connection.blocked], [false, false]);
});

Deno.test("Signal.makeSlot() chains signals", () => {
  const outer = new Signal<[number], number | undefined>();
  const inner = new Signal<[number], number>();
  inner.connect((n) => n + 1);
  outer.connect(inner.makeSlot());
  assertEquals(outer.emit(1), 2);
});

Deno.test("Signal refuses wrong slots and arguments at compile time", () => {
  const signal = new Signal<[number], boolean>();
  const source: SignalSource<[number], boolean> = signal;
  const _wider: SignalSource<[Error]> = new Signal<[RangeError]>();
  // @ts-expect-error: wrong argument
  signal.emit("1");
  // @ts-expect-error: missing argument
  signal.emitReverse();
  // @ts-expect-error: wrong parameter
  source.connect((_text: string) => true);
  // @ts-expect-error: a parameter too many
  source.connect((_a: number, _b: number) => true);
  // @ts-expect-error: wrong result
  source.connect(() => 1);
  // @ts-expect-error: a source cannot emit
  source.emit;
  assertEquals(signal.size, 3);
});

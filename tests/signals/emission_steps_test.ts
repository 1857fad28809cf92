import { assertEquals, assertLess } from "@std/assert";
import { type Connection, Signal } from "@patchbay/core/signals";

/** Counts the steps of a walk, as reads of each connection's `next`. */
function counted(connection: Connection, steps: { count: number }): void {
  let next = Reflect.get(connection, "next");
  Object.defineProperty(connection, "next", {
    get: () => (steps.count++, next),
    set: (value) => next = value,
  });
}

Deno.test("Signal.emit() takes linear time when slots disconnect themselves and their neighbours", () => {
  for (const offsets of [[1], [-1, 1]]) {
    const signal = new Signal();
    const steps = { count: 0 };
    const connections: Connection[] = [];
    let calls = 0;
    const stay = () => void calls++;
    const leave = (at: number) => () => {
      calls++;
      for (const offset of offsets) connections[at + offset]!.disconnect();
    };
    for (let at = 0; at < 2000; at++) {
      const once = at % 4 === 2;
      connections.push(signal.connect(once ? leave(at) : stay, { once }));
      counted(connections[at]!, steps);
    }
    signal.emit();
    assertEquals(calls, 1500);
    assertLess(1500, steps.count);
    assertLess(steps.count, 10_000);
  }
});

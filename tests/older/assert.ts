/** Stands in for `@std/assert`, and makes an old test runner act as today's. */
import { setImmediate } from "node:timers";
import { assertEquals as slowly } from "../offline/assert.ts";

export * from "../offline/assert.ts";

/** These need MQTT.js, or a `getEventListeners` that works on a signal. */
const LACKING = /^mqtt:|share a signal add one listener/;

// The leak checks were on by default then, and fail a test for a 1 ms timer.
const { test } = Deno;
Object.assign(globalThis, { setImmediate });
Object.assign(Deno, {
  test: Object.assign((name: string, ...rest: [object, ...object[]]) => {
    const fn = rest.pop() as Deno.TestDefinition["fn"];
    if (LACKING.test(name)) return test.ignore(name, fn);
    test({
      name,
      sanitizeOps: false,
      sanitizeResources: false,
      ...rest[0],
      fn,
    });
  }, test),
});

/** Its own comparison takes minutes for a few megabytes. */
export function assertEquals<T>(actual: T, expected: T, message?: string) {
  const same = actual instanceof Uint8Array && expected instanceof Uint8Array &&
    actual.length === expected.length &&
    actual.every((byte, i) => byte === expected[i]);
  if (!same) slowly(actual, expected, message);
}

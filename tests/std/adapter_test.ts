import * as real from "@std/assert";
import * as adapter from "../offline/assert.ts";

class Point {
  x = 1;
}
const throwing = (error: unknown) => () => {
  throw error;
};

const VALUES = [
  0,
  -0,
  1,
  1.00000001,
  NaN,
  "1",
  "",
  1n,
  null,
  undefined,
  true,
  [],
  [undefined],
  [1],
  { 0: 1 },
  {},
  { a: undefined },
  { x: 1 },
  new Point(),
  Uint8Array.of(1),
  Uint8ClampedArray.of(1),
  Uint8Array.of(0, 1).subarray(1),
  new Date(0),
  new Date(1),
  new Set([1]),
  new Set([2]),
  new Map([[1, 1]]),
  new Error("a"),
  new Error("b"),
  new RangeError("a"),
  /1/,
  Error,
  Point,
  Uint8Array.of(1).buffer,
  Uint8Array.of(2).buffer,
  new URL("udp://a:1"),
  new URL("udp://a:2"),
];
const ACTIONS = [
  () => {},
  throwing("text"),
  throwing(new RangeError("far")),
  () => Promise.resolve(),
  () => Promise.reject(new RangeError("far")),
];

async function passes(module: object, name: string, args: unknown[]) {
  try {
    await (module as Record<string, (...args: unknown[]) => unknown>)[name]!(
      ...args,
    );
    return true;
  } catch {
    return false;
  }
}

function casesFor(name: string): unknown[][] {
  if (!/Throws|Rejects/.test(name)) {
    return VALUES.flatMap((a) => [[a], ...VALUES.map((b) => [a, b])]);
  }
  const actions = name === "assertThrows" ? ACTIONS.slice(0, 3) : ACTIONS;
  return actions.flatMap((
    action,
  ) => [[action], [action, TypeError], [action, RangeError, "far"], [
    action,
    Error,
    "near",
  ]]);
}

for (
  const name of Object.keys(adapter).filter((name) => name.startsWith("assert"))
) {
  Deno.test(`the offline ${name}() accepts nothing that the real one refuses`, async () => {
    for (const args of casesFor(name)) {
      if (!await passes(adapter, name, args)) continue;
      real.assert(await passes(real, name, args), Deno.inspect(args));
    }
  });
}

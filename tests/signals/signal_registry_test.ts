import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import { type Signal, SignalRegistry } from "@patchbay/core/signals";
import { sameType } from "./_types.ts";

interface Events {
  moved: [x: number, y: number];
  ask(question: string): boolean;
  constructor: [];
}

Deno.test("SignalRegistry connects and emits by name", () => {
  const registry = new SignalRegistry<Events>();
  const ask = registry.register("ask");
  sameType<typeof ask, Signal<[question: string], boolean>>();
  registry.connect("ask", (question) => question === "ok?", { once: true });
  assert(registry.register("ask") === ask && registry.get("ask") === ask);
  assertEquals(registry.emit("ask", "ok?"), true);
  assertEquals(registry.emit("ask", "ok?"), undefined);
});

Deno.test("SignalRegistry throws for a name that is not registered", () => {
  const registry = new SignalRegistry<Events>();
  assertThrows(() => registry.get("constructor"), RangeError, '"constructor"');
  const connection = registry.register("moved").connect(() => {});
  registry.unregister("moved");
  assertFalse(connection.connected || registry.has("moved"));
  assertThrows(
    () => registry.emit("moved", 1, 2),
    RangeError,
    "not registered",
  );
  assertThrows(() => registry.connect("moved", () => {}), RangeError);
});

Deno.test("SignalRegistry refuses wrong names and types at compile time", () => {
  const registry = new SignalRegistry<Events>();
  registry.register("moved");
  // @ts-expect-error: unknown name
  assertThrows(() => registry.get("moevd"));
  // @ts-expect-error: wrong argument
  registry.emit("moved", 1, "2");
  // @ts-expect-error: wrong slot
  registry.connect("moved", (_x: string) => {});
});

Deno.test("SignalRegistry takes a readonly tuple of arguments", () => {
  const registry = new SignalRegistry<{ tick: readonly [count: number] }>();
  const seen: number[] = [];
  registry.register("tick").connect((count) => seen.push(count));
  registry.emit("tick", 3);
  assertEquals(seen, [3]);
});

import { assertEquals, assertThrows } from "@std/assert";
import { catchRejections } from "../../_internal/slot_failures.ts";
import { Signal, Trackable, trackObject } from "../../signals/mod.ts";

Deno.test("catchRejections() hears every slot of an emission", async () => {
  const heard: unknown[] = [];
  const signal = catchRejections(new Signal(), (error) => heard.push(error));
  signal.connect(() => Promise.reject("first"), { once: true });
  signal.connect(() => Promise.resolve("fine"));
  signal.connect(() => Promise.reject("last"));
  signal.emit();
  signal.emitReverse();
  await Promise.resolve();
  assertEquals(heard, ["first", "last", "last"]);
});

Deno.test("catchRejections() leaves results, throws and tracking as they are", () => {
  const signal = catchRejections(new Signal<[number], bigint>(), () => {});
  {
    using view = new Trackable();
    signal.connect(trackObject((n: number) => BigInt(n), view));
    assertEquals(signal.emit(2), 2n);
    assertThrows(() => signal.emit(0.5), RangeError);
  }
  assertEquals(signal.size, 0);
});

import { assertEquals, assertFalse, assertThrows } from "@std/assert";
import {
  Dispatcher,
  Signal,
  Trackable,
  trackObject,
} from "@patchbay/core/signals";
import { runScript } from "../_support.ts";

function elapsed(dispatcher: Dispatcher, ms: number): Promise<void> {
  return new Promise((resolve) => dispatcher.after(ms, resolve));
}

Deno.test("Dispatcher.send() runs callbacks later, in order", async () => {
  using dispatcher = new Dispatcher();
  const log: string[] = [];
  const done = new Signal();
  const gone = new Trackable();
  dispatcher.send(() => {
    log.push("a");
    dispatcher.send(() => log.push("c"));
    dispatcher.send(done.makeSlot());
  });
  dispatcher.send(trackObject(() => log.push("gone"), gone));
  dispatcher.send(() => log.push("b"));
  gone[Symbol.dispose]();
  assertEquals(log, []);
  await done.wait();
  assertEquals(log, ["a", "b", "c"]);
});

Deno.test("Dispatcher.send() from a callback lets timers run in between", async () => {
  using dispatcher = new Dispatcher();
  let turns = 0;
  const spin = () => ++turns < 1e6 && dispatcher.send(spin);
  spin();
  await elapsed(dispatcher, 5);
  assertFalse(turns === 1e6);
});

Deno.test("Dispatcher.after() runs once, unless blocked or disconnected", async () => {
  using dispatcher = new Dispatcher();
  const log: string[] = [];
  const [ran, blocked, cancelled] = ["ran", "blocked", "cancelled"]
    .map((name) => dispatcher.after(1, () => log.push(name)));
  blocked!.block();
  cancelled!.disconnect();
  await elapsed(dispatcher, 1);
  assertEquals(log, ["ran"]);
  assertFalse(ran!.connected || blocked!.connected);
});

Deno.test("Dispatcher.every() repeats until it is disconnected", async () => {
  using dispatcher = new Dispatcher();
  const third = new Signal();
  let ticks = 0;
  const timer = dispatcher.every(1, () => ++ticks === 3 && third.emit());
  third.connect(() => timer.disconnect());
  await third.wait();
  await elapsed(dispatcher, 5);
  assertEquals(ticks, 3);
});

Deno.test("Dispatcher refuses bad times and signals, and use after disposal", () => {
  const dispatcher = new Dispatcher();
  for (const ms of [-1, NaN, 2 ** 31, Infinity]) {
    assertThrows(() => dispatcher.after(ms, () => {}), RangeError, `${ms}`);
    assertThrows(() => dispatcher.every(ms, () => {}), RangeError, `${ms}`);
  }
  assertThrows(() => dispatcher.processSignal("SIGNOPE", () => {}), TypeError);
  dispatcher[Symbol.dispose]();
  assertThrows(() => dispatcher.send(() => {}), Error, "disposed");
});

Deno.test(
  "Dispatcher reports errors, hears a process signal, and lets the process end",
  {
    ignore: Deno.build.os === "windows",
  },
  async () => {
    const outcome = await runScript(
      `import { Dispatcher } from "@patchbay/core/signals";
    addEventListener("error", (event) => {
      console.log(event.error.message);
      event.preventDefault();
    });
    const dispatcher = new Dispatcher();
    dispatcher.every(1e6, () => {});
    dispatcher.processSignal("SIGINT", () => {
      console.log("interrupted");
      dispatcher.send(() => console.log("cancelled"));
      dispatcher[Symbol.dispose]();
    });
    dispatcher.send(() => { throw new Error("thrown"); });
    dispatcher.send(() => Deno.kill(Deno.pid, "SIGINT"));`,
      "--allow-run",
    );
    assertEquals(outcome, {
      code: 0,
      stdout: "thrown\ninterrupted\n",
      stderr: "",
    });
  },
);

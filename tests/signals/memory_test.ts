import { assertEquals, assertLess } from "@std/assert";
import { runScript } from "../_support.ts";

/** Runs `body` where it can collect garbage, and returns what it prints. */
async function measure(body: string): Promise<unknown> {
  const { code, stdout, stderr } = await runScript(
    `import { Signal, Trackable, trackObject } from "@patchbay/core/signals";
    const controller = new AbortController();
    const track = new Trackable();
    const options = { signal: controller.signal, track };
    async function collect() {
      await new Promise((resolve) => setTimeout(resolve));
      gc();
      return Deno.memoryUsage().heapUsed;
    }
    ${body}
    controller.abort();
    track[Symbol.dispose]();`,
    "--v8-flags=--expose-gc",
  );
  assertEquals(code, 0, stderr);
  return JSON.parse(stdout);
}

Deno.test("A disconnected slot is collected, whatever else lives on", async () => {
  const alive = await measure(`
    const kept = [];
    function connect(end) {
      const signal = new Signal();
      const slot = () => {};
      const connection = signal.connect(trackObject(slot, track), {
        ...options,
        once: true,
      });
      kept.push(signal, connection);
      end(signal, connection);
      return new WeakRef(slot);
    }
    const refs = [
      connect(() => {}),
      connect((_, connection) => connection.disconnect()),
      connect((signal) => signal.clear()),
      connect((signal) => signal.emit()),
    ];
    await collect();
    console.log(JSON.stringify(refs.map((ref) => !!ref.deref())));
    kept.length = 0;`);
  assertEquals(alive, [true, false, false, false]);
});

Deno.test("A million connects and disconnects leave memory flat", async () => {
  const growth = await measure(`
    const signal = new Signal();
    // Overlapping lifetimes, so that a dead link could hold on to the next.
    const first = signal.connect(() => {}, options);
    let last = first;
    const before = await collect();
    for (let i = 0; i < 1e6; i++) {
      const next = signal.connect(() => i, options);
      last.disconnect();
      last = next;
    }
    console.log(await collect() - before);
    first.disconnect();`);
  assertLess(growth as number, 1e6);
});

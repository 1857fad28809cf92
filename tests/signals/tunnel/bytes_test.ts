/** Buffers as arguments and results, which a tunnel copies by itself. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { Buffer } from "node:buffer";
import { ends } from "./_ends.ts";

const echo = (...values: unknown[]) => values;

Deno.test("Tunnel.call() takes large buffers as they were, and leaves them usable", async () => {
  const result = new Uint8Array(65_536);
  using both = ends({
    step(bytes: Uint8Array) {
      result[0] = bytes[0]!;
      return result;
    },
  });
  for (const _ of ["before the handshake", "after it"]) {
    const bytes = new Uint8Array(65_536);
    const numbers = Array.from({ length: 100 }, (_, n) => n);
    const replies = await Promise.all(numbers.map((n) => {
      bytes[0] = n;
      return both.near.call("step", bytes);
    }));
    assertEquals(replies.map((reply) => reply[0]), numbers);
    assertEquals([bytes.length, result.length], [65_536, 65_536]);
  }
});

Deno.test("Tunnel.call() copies views and buffers as structuredClone does", async () => {
  using both = ends({ echo });
  const { buffer } = Uint8Array.from({ length: 20_000 }, (_, n) => n);
  const shape = (value: unknown) => {
    const view = value as Uint8Array<ArrayBuffer>;
    const whole = view.buffer ?? view;
    return [
      view.constructor,
      view.byteOffset,
      view.byteLength,
      whole.resizable,
      new Uint8Array(whole),
    ];
  };
  for (
    const value of [
      buffer,
      new Float64Array(buffer, 16, 3),
      new DataView(buffer, 1, 2),
      Buffer.from(buffer, 5, 5),
      new Uint8Array(0),
      new Uint8Array(new ArrayBuffer(4, { maxByteLength: 8 })),
    ]
  ) {
    const [back] = await both.near.call("echo", value);
    assertEquals(shape(back), shape(structuredClone(value)));
  }
  const views = [new Uint8Array(buffer), new Int16Array(buffer)];
  const [a, b] = await both.near.call("echo", ...views) as typeof views;
  assert(a!.buffer === b!.buffer);

  const shared = new Uint8Array(new SharedArrayBuffer(1));
  (await both.near.call("echo", shared) as Uint8Array[])[0]![0] = 7;
  assertEquals(shared[0], 7);

  buffer.transfer();
  await assertRejects(() => both.near.call("echo", buffer), DOMException);
});

Deno.test("Tunnel keeps a large buffer whose batch holds a value that cannot be posted", async () => {
  using both = ends({ echo });
  await both.near.ready;
  const post = both.port1.postMessage.bind(both.port1);
  // As Deno does, this port detaches what it was to move before it fails.
  both.port1.postMessage = (message, transfer) => {
    const hasMap = message.cells?.some((cell: unknown) => cell instanceof Map);
    if (!hasMap) return post(message, transfer as Transferable[]);
    structuredClone(0, { transfer: transfer as Transferable[] });
    throw new RangeError("refused");
  };
  const bytes = new Uint8Array(65_536).fill(1);
  const good = both.near.call("echo", bytes);
  await assertRejects(() => both.near.call("echo", new Map()), RangeError);
  assertEquals(await good, [bytes]);
});

Deno.test("Tunnel.call() keeps a bulky argument in order, and as it was", async () => {
  const log: number[] = [];
  using both = ends({ record: (list: number[]) => log.push(list[0]!) });
  await both.near.ready;
  const bulky = new Array(10_000).fill(2);
  const calls = [[1], bulky, [3]].map((it) => both.near.call("record", it));
  bulky[0] = 0;
  await Promise.all(calls);
  assertEquals(log, [1, 2, 3]);
});

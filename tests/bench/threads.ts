/** Calls to a worker through a Tunnel, against comlink. */
import { Tunnel } from "@patchbay/core/signals";
import { compare, peer, rate, type Round } from "./_harness.ts";
import type { handlers } from "./threads/worker.ts";

interface Client {
  add(a: number, b: number): Promise<number>;
  echo(value: unknown): Promise<unknown>;
  count(): unknown;
  takeCount(): Promise<number>;
}

const url = import.meta.resolve("./threads/worker.ts");
const ourWorker = new Worker(url, { type: "module", name: "patchbay" });
const theirWorker = new Worker(url, { type: "module", name: "comlink" });
const tunnel = new Tunnel<typeof handlers>(ourWorker);
const comlink: Client = peer("comlink").wrap(theirWorker);
const patchbay: Client = {
  add: (a, b) => tunnel.call("add", a, b),
  echo: (value) => tunnel.call("echo", value),
  count: () => tunnel.send("count"),
  takeCount: () => tunnel.call("takeCount"),
};
await tunnel.ready;

/** Makes call number `i`, and resolves with `i` as read from the reply. */
type Call = (client: Client, i: number) => Promise<number>;

function echoing<T extends { id: number }>(make: (id: number) => T): Call {
  return async (client, i) => (await client.echo(make(i)) as T).id;
}

const numbers: Call = (client, i) => client.add(i - 1, 1);
const flat = echoing((id) => ({ id, name: "probe", value: id / 2, ok: true }));
const nested = echoing((id) => ({ id, at: { x: 1, y: 2 }, tags: ["a", "b"] }));
const bytes = new Uint8Array(65_536);
const large = echoing((id) => ({ id, bytes }));

function check(actual: number, expected: number): void {
  if (actual !== expected) throw new Error(`Got ${actual}, not ${expected}`);
}

function calls(
  client: Client,
  call: Call,
  lanes: number,
  count: number,
): Round {
  return rate(count, () => {
    let next = 0;
    return Promise.all(Array.from({ length: lanes }, async () => {
      for (let i = next++; i < count; i = next++) {
        check(await call(client, i), i);
      }
    }));
  });
}

function sends(client: Client, count: number): Round {
  return rate(count, async () => {
    for (let i = 0; i < count; i++) client.count();
    check(await client.takeCount(), count);
  });
}

const unit = "calls/s";
const cases: [string, Call, lanes: number, count: number, target?: number][] = [
  ["Numbers", numbers, 100, 10_000, 10],
  ["Small objects", flat, 100, 10_000, 4],
  ["Small nested objects", nested, 100, 10_000, 4],
  ["64 KiB, copied", large, 100, 1000, 0.9],
  ["Numbers", numbers, 1, 2000],
  ["Small nested objects", nested, 1, 2000],
];
for (const [title, call, lanes, count, target] of cases) {
  await compare(`${title}, ${lanes} in flight`, {
    // Rounds of about equal length, so that both are as warm.
    Patchbay: calls(patchbay, call, lanes, count * Math.ceil(target ?? 1)),
    comlink: calls(comlink, call, lanes, count),
  }, { unit, rounds: 7, targets: target ? { comlink: target } : {} });
}
await compare("One way, from a loop", {
  "Patchbay send": sends(patchbay, 10_000),
  "comlink, not awaited": sends(comlink, 10_000),
}, { unit });
await compare("Blocking, numbers", {
  "Patchbay callSync": rate(3000, () => {
    for (let i = 0; i < 3000; i++) check(tunnel.callSync("add", i, 0), i);
  }),
  "comlink, awaited": calls(comlink, numbers, 1, 3000),
}, { unit });

tunnel.close();
ourWorker.terminate();
theirWorker.terminate();

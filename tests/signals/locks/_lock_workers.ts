import { Tunnel } from "@patchbay/core/signals";
import type { Job, Jobs } from "./workers/lock_worker.ts";

/** Runs each job in its own worker, all at once; every second one blocks. */
export async function contend(
  names: (keyof Jobs)[],
  count: number,
  locks: { buffer: SharedArrayBuffer }[],
) {
  using stack = new DisposableStack();
  const url = import.meta.resolve("./workers/lock_worker.ts");
  const tunnels = names.map(() => {
    const worker = new Worker(url, { type: "module" });
    stack.defer(() => worker.terminate());
    return stack.use(new Tunnel<Jobs>(worker));
  });
  await Promise.all(tunnels.map((tunnel) => tunnel.ready));
  const cells = new Int32Array(new SharedArrayBuffer(8));
  const buffers = locks.map((lock) => lock.buffer);
  const results = await Promise.all(tunnels.map((tunnel, index) => {
    const job: Job = { blocking: index % 2 === 0, count, cells, buffers };
    return tunnel.call(names[index]!, job);
  }));
  return { results, cells };
}

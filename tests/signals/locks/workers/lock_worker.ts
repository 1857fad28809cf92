/** Jobs that contend for shared memory, each in a blocking and an async form. */
import {
  Condition,
  Mutex,
  Semaphore,
  Tunnel,
  type TunnelPort,
} from "@patchbay/core/signals";

export interface Job {
  blocking: boolean;
  count: number;
  cells: Int32Array;
  /** Of the locks that the job names. */
  buffers: SharedArrayBuffer[];
}

const EMPTY = 0;

/** Runs `action` on a one-item mailbox, `count` times, each when it can. */
async function exchange(job: Job, wantsItem: boolean, action: () => void) {
  const mutex = new Mutex(job.buffers[0]);
  const [filled, emptied] = job.buffers.slice(1).map((it) => new Condition(it));
  const [awaited, caused] = wantsItem
    ? [filled!, emptied!]
    : [emptied!, filled!];
  for (let i = 0; i < job.count; i++) {
    using _lock = job.blocking ? mutex.lockSync() : await mutex.lock();
    while ((job.cells[0] !== EMPTY) !== wantsItem) {
      if (job.blocking) awaited.waitSync(mutex);
      else await awaited.wait(mutex);
    }
    action();
    caused.notifyOne();
  }
}

const handlers = {
  async count({ blocking, count, cells, buffers }: Job) {
    const mutex = new Mutex(buffers[0]);
    for (let i = 0; i < count; i++) {
      using _lock = blocking ? mutex.lockSync() : await mutex.lock();
      const before = cells[0]!;
      // Now and then, give the other threads every chance to interfere.
      if (i % 500 === 0) Atomics.wait(cells, 1, 0, 1);
      cells[0] = before + 1;
    }
  },
  /** Returns the most threads that it saw holding a permit. */
  async crowd({ blocking, count, cells, buffers }: Job) {
    const semaphore = new Semaphore(buffers[0]);
    let most = 0;
    for (let i = 0; i < count; i++) {
      using _permit = blocking
        ? semaphore.acquireSync()
        : await semaphore.acquire();
      most = Math.max(most, Atomics.add(cells, 0, 1) + 1);
      Atomics.wait(cells, 1, 0, 1);
      Atomics.sub(cells, 0, 1);
    }
    return most;
  },
  produce(job: Job) {
    let item = 0;
    return exchange(job, false, () => job.cells[0] = ++item);
  },
  /** Returns the sum of the items. */
  async consume(job: Job) {
    let sum = 0;
    await exchange(
      job,
      true,
      () => sum += Atomics.exchange(job.cells, 0, EMPTY),
    );
    return sum;
  },
};
export type Jobs = typeof handlers;

new Tunnel(self as unknown as TunnelPort, { handlers });

import { checkTimeout, MAX_DELAY, timeoutError } from "./_checks.ts";
import { addDependent, removeDependent } from "./_tracking.ts";
import type { SharedWaitOptions } from "./shared_wait_options.ts";

/** Returns true on success, or else the value of cell 0 to sleep on. */
export type Attempt = () => true | number;

interface Waiter {
  attempt: Attempt;
  succeed(): void;
}

/**
 * Shared integers, and the blocking and async ways to wait on the first.
 *
 * A wake-up goes to all sleepers. Sent to one, it could be lost on an async
 * wait that was aborted, or whose thread is blocked.
 */
export class SharedCells {
  readonly buffer: SharedArrayBuffer;
  readonly cells: Int32Array<SharedArrayBuffer>;
  readonly #waiters = new Set<Waiter>();
  #serving = false;

  constructor(kind: string, count: number, buffer?: SharedArrayBuffer) {
    const size = count * Int32Array.BYTES_PER_ELEMENT;
    if (typeof SharedArrayBuffer === "undefined") {
      throw new Error(
        `Cannot create a ${kind}: there is no SharedArrayBuffer ` +
          "(make the page cross-origin isolated)",
      );
    }
    this.buffer = buffer ?? new SharedArrayBuffer(size);
    if (
      !(this.buffer instanceof SharedArrayBuffer) ||
      this.buffer.byteLength < size
    ) {
      throw new TypeError(
        `Cannot create a ${kind}: expected a SharedArrayBuffer of at least ` +
          `${size} bytes (pass the "buffer" of another ${kind})`,
      );
    }
    this.cells = new Int32Array(this.buffer, 0, count);
  }

  wake(): void {
    Atomics.notify(this.cells, 0);
  }

  /** Blocks until `attempt` succeeds. `action` completes "Cannot ...". */
  untilSync(action: string, attempt: Attempt, timeout = Infinity): void {
    checkTimeout(action, timeout);
    let seen = attempt();
    if (seen === true) return;
    const deadline = performance.now() + timeout;
    for (; seen !== true; seen = attempt()) {
      const left = deadline - performance.now();
      if (left <= 0) throw timeoutError(action, timeout);
      Atomics.wait(this.cells, 0, seen, left);
    }
  }

  /** Resolves once `attempt` succeeds. Callers are served in order. */
  until(
    action: string,
    attempt: Attempt,
    { signal, timeout = Infinity }: SharedWaitOptions = {},
  ): Promise<void> {
    return new Promise((resolve, reject) => {
      checkTimeout(action, timeout);
      signal?.throwIfAborted();
      if (this.#waiters.size === 0 && attempt() === true) return resolve();

      const leave = () => {
        this.#waiters.delete(waiter);
        clearTimeout(timer);
        if (signal) removeDependent(signal, onAbort);
      };
      const fail = (error: unknown) => {
        leave();
        reject(error);
        // `Atomics.waitAsync` cannot be cancelled, only woken.
        this.wake();
      };
      const onAbort = { disconnect: () => fail(signal!.reason) };
      const waiter = { attempt, succeed: () => resolve(leave()) };
      const timer = timeout === Infinity
        ? undefined
        : setTimeout(() => fail(timeoutError(action, timeout)), timeout);
      if (signal) addDependent(signal, onAbort);
      this.#waiters.add(waiter);
      if (!this.#serving) this.#serve();
    });
  }

  /** Only the oldest waiter sleeps, so a wake-up costs the same for many. */
  async #serve(): Promise<void> {
    this.#serving = true;
    // `Atomics.waitAsync` alone does not keep the event loop alive.
    const keepAlive = setInterval(() => {}, MAX_DELAY);
    for (const waiter of this.#waiters) {
      while (this.#waiters.has(waiter)) {
        const seen = waiter.attempt();
        if (seen === true) waiter.succeed();
        else await Atomics.waitAsync(this.cells, 0, seen).value;
      }
    }
    clearInterval(keepAlive);
    this.#serving = false;
  }
}

/** Calls `release` on the first disposal only. */
export function guard(release: () => void): Disposable {
  let released = false;
  return {
    [Symbol.dispose]() {
      if (released) return;
      released = true;
      release();
    },
  };
}

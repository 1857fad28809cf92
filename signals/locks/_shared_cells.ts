import { onAbort } from "../../_internal/abort.ts";
import { checkTimeout, MAX_DELAY } from "../../_internal/checks.ts";
import { timeoutError } from "../../_internal/errors.ts";

/** How long to wait for a `Mutex`, a `Semaphore` or a `Condition`. */
export interface SharedWaitOptions {
  /** Rejects the wait with its reason. A blocking wait cannot take one. */
  signal?: AbortSignal;
  /**
   * Milliseconds until a `TimeoutError`.
   *
   * @default {Infinity}
   */
  timeout?: number;
}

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
    checkTimeout("timeout", timeout);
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
      checkTimeout("timeout", timeout);
      signal?.throwIfAborted();
      if (this.#waiters.size === 0 && attempt() === true) return resolve();

      const leave = () => {
        this.#waiters.delete(waiter);
        clearTimeout(timer);
        stopWatching();
      };
      const fail = (error: unknown) => {
        leave();
        reject(error);
        // `Atomics.waitAsync` cannot be cancelled, only woken.
        this.wake();
      };
      const waiter = { attempt, succeed: () => resolve(leave()) };
      const timer = timeout === Infinity
        ? undefined
        : setTimeout(() => fail(timeoutError(action, timeout)), timeout);
      const stopWatching = onAbort(signal, () => fail(signal!.reason));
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

/**
 * Makes `buffer` survive a plain `postMessage`. Were it undefined there,
 * `new Mutex(copy.buffer)` would make a new lock, which excludes nothing.
 */
export function showBuffer(lock: { buffer: SharedArrayBuffer }): void {
  Object.defineProperty(lock, "buffer", {
    value: lock.buffer,
    enumerable: true,
  });
}

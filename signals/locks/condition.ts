import { checkTimeout } from "../../_internal/checks.ts";
import {
  type Attempt,
  SharedCells,
  type SharedWaitOptions,
  showBuffer,
} from "./_shared_cells.ts";
import type { Mutex } from "./mutex.ts";

// Each waiter draws a ticket, and wakes once that many have been called. Both
// counts wrap around, so they are compared by their 32-bit difference.
const CALLED = 0;
const DRAWN = 1;
const ACTION = "wait for the condition";

/**
 * Lets threads sleep until another says that shared state has changed.
 *
 * @example Usage
 * ```ts
 * import { Condition, Mutex } from "@patchbay/core/signals";
 *
 * const mutex = new Mutex();
 * const filled = new Condition();
 * const items: string[] = [];
 *
 * setTimeout(async () => {
 *   using _lock = await mutex.lock();
 *   items.push("job");
 *   filled.notifyOne();
 * });
 *
 * using _lock = await mutex.lock();
 * while (items.length === 0) await filled.wait(mutex);
 * ```
 */
export class Condition {
  readonly #shared: SharedCells;

  /**
   * Makes a new condition, or joins the one that `buffer` came from.
   *
   * @throws {TypeError} If the buffer is no `SharedArrayBuffer`, or is too
   * small.
   * @throws {Error} In a browser page that is not cross-origin isolated.
   */
  constructor(buffer?: SharedArrayBuffer) {
    this.#shared = new SharedCells("Condition", 2, buffer);
    showBuffer(this);
  }

  /** The memory to post to another thread, for its own `Condition`. */
  get buffer(): SharedArrayBuffer {
    return this.#shared.buffer;
  }

  /**
   * Unlocks `mutex`, waits to be notified, and locks it again, even on failure.
   * It may also wake without cause, so check the state in a loop.
   *
   * @throws {DOMException} A `TimeoutError` after `timeout`. If `signal`
   * aborts, it rejects with that reason.
   * @throws {Error} Unless `mutex` holds the lock.
   */
  async wait(mutex: Mutex, options?: SharedWaitOptions): Promise<void> {
    options?.signal?.throwIfAborted();
    const ticket = this.#enter(mutex, options?.timeout);
    try {
      await this.#shared.until(ACTION, this.#attempt(ticket), options);
    } catch (error) {
      this.#abandon(ticket);
      throw error;
    } finally {
      await mutex.lock();
    }
  }

  /**
   * As {@linkcode Condition.wait}, but blocks this thread.
   *
   * @throws {DOMException} A `TimeoutError` after `timeout`.
   * @throws {Error} Unless `mutex` holds the lock.
   */
  waitSync(mutex: Mutex, options?: Pick<SharedWaitOptions, "timeout">): void {
    const ticket = this.#enter(mutex, options?.timeout);
    try {
      this.#shared.untilSync(ACTION, this.#attempt(ticket), options?.timeout);
    } catch (error) {
      this.#abandon(ticket);
      throw error;
    } finally {
      mutex.lockSync();
    }
  }

  /** Wakes the longest waiter, if there is one. */
  notifyOne(): void {
    const { cells } = this.#shared;
    while (true) {
      const called = Atomics.load(cells, CALLED);
      if (called === Atomics.load(cells, DRAWN)) return;
      if (this.#callUpTo(called + 1)) return;
    }
  }

  /** Wakes every waiter. */
  notifyAll(): void {
    this.#callUpTo(Atomics.load(this.#shared.cells, DRAWN));
  }

  /** Draws before unlocking, so that no notification falls in between. */
  #enter(mutex: Mutex, timeout = Infinity): number {
    checkTimeout("timeout", timeout);
    const ticket = Atomics.add(this.#shared.cells, DRAWN, 1) + 1;
    try {
      mutex.unlock();
    } catch (cause) {
      this.#abandon(ticket);
      throw new Error(`Cannot ${ACTION}: lock the mutex first`, { cause });
    }
    return ticket;
  }

  #attempt(ticket: number): Attempt {
    return () => {
      const called = Atomics.load(this.#shared.cells, CALLED);
      return (called - ticket | 0) >= 0 || called;
    };
  }

  /** Keeps a ticket from swallowing a notification, now or later. */
  #abandon(ticket: number): void {
    if (!this.#callUpTo(ticket)) this.notifyOne();
  }

  /** Returns false if that ticket had been called already. */
  #callUpTo(ticket: number): boolean {
    const { cells } = this.#shared;
    while (true) {
      const called = Atomics.load(cells, CALLED);
      if ((called - ticket | 0) >= 0) return false;
      if (Atomics.compareExchange(cells, CALLED, called, ticket) === called) {
        this.#shared.wake();
        return true;
      }
    }
  }
}

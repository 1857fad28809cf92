import {
  guard,
  SharedCells,
  type SharedWaitOptions,
  showBuffer,
} from "./_shared_cells.ts";

const FREE = 0;
const LOCKED = 1;
/** Locked, and someone may be asleep, so that unlocking has to wake them. */
const CONTENDED = 2;

/**
 * A lock that threads share. It is not recursive.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Mutex } from "@patchbay/core/signals";
 *
 * const mutex = new Mutex();
 * const inWorker = new Mutex(mutex.buffer);
 * {
 *   using _lock = await mutex.lock();
 *   assertEquals(inWorker.tryLock(), false);
 * }
 * assertEquals(inWorker.tryLock(), true);
 * ```
 */
export class Mutex {
  readonly #shared: SharedCells;
  #held = false;

  /**
   * Makes a new mutex, or joins the one that `buffer` came from.
   *
   * @throws {TypeError} If the buffer is no `SharedArrayBuffer`, or is too
   * small.
   * @throws {Error} In a browser page that is not cross-origin isolated.
   */
  constructor(buffer?: SharedArrayBuffer) {
    this.#shared = new SharedCells("Mutex", 1, buffer);
    showBuffer(this);
  }

  /** The memory to post to another thread, for its own `Mutex`. */
  get buffer(): SharedArrayBuffer {
    return this.#shared.buffer;
  }

  /**
   * Waits for the lock. Dispose of the result, or call `unlock()`.
   *
   * @throws {DOMException} A `TimeoutError` after `timeout`. If `signal`
   * aborts, it rejects with that reason.
   */
  async lock(options?: SharedWaitOptions): Promise<Disposable> {
    await this.#shared.until("lock the mutex", this.#attempt, options);
    return guard(() => this.unlock());
  }

  /**
   * As {@linkcode Mutex.lock}, but blocks this thread.
   *
   * @throws {DOMException} A `TimeoutError` after `timeout`.
   * @throws {Error} If this object holds the lock and there is no `timeout`.
   */
  lockSync(options?: Pick<SharedWaitOptions, "timeout">): Disposable {
    const timeout = options?.timeout ?? Infinity;
    if (this.#held && timeout === Infinity) {
      throw new Error(
        "Cannot lock the mutex: this thread holds it, and would block for ever",
      );
    }
    this.#shared.untilSync("lock the mutex", this.#attempt, timeout);
    return guard(() => this.unlock());
  }

  /** Takes the lock if it is free, and returns whether it was. */
  tryLock(): boolean {
    const before = Atomics.compareExchange(this.#shared.cells, 0, FREE, LOCKED);
    if (before === FREE) this.#held = true;
    return before === FREE;
  }

  /**
   * Gives the lock up.
   *
   * @throws {Error} Unless the lock was taken through this object.
   */
  unlock(): void {
    if (!this.#held) {
      throw new Error("Cannot unlock the mutex: this object does not hold it");
    }
    this.#held = false;
    const before = Atomics.exchange(this.#shared.cells, 0, FREE);
    if (before === CONTENDED) this.#shared.wake();
  }

  readonly #attempt = (): true | number => {
    if (this.tryLock()) return true;
    Atomics.compareExchange(this.#shared.cells, 0, LOCKED, CONTENDED);
    return CONTENDED;
  };
}

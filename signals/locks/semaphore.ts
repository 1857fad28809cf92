import {
  guard,
  SharedCells,
  type SharedWaitOptions,
  showBuffer,
} from "./_shared_cells.ts";

const MAX_PERMITS = 2 ** 31 - 1;

/**
 * A count of permits that threads share. Any of them may release one.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Semaphore } from "@patchbay/core/signals";
 *
 * const slots = new Semaphore(2);
 * {
 *   using _permit = await slots.acquire();
 *   assertEquals(slots.value, 1);
 * }
 * assertEquals(slots.value, 2);
 * ```
 */
export class Semaphore {
  readonly #shared: SharedCells;

  /**
   * Makes one with that many permits, or joins the one a buffer came from.
   *
   * @param [init=0] The permits, or the `buffer` of another semaphore.
   * @throws {RangeError} Unless the permits are an integer from 0 to 2^31 - 1.
   * @throws {TypeError} If the buffer is no `SharedArrayBuffer`, or is too
   * small.
   * @throws {Error} In a browser page that is not cross-origin isolated.
   */
  constructor(init: number | SharedArrayBuffer = 0) {
    const isNew = typeof init === "number";
    this.#shared = new SharedCells("Semaphore", 1, isNew ? undefined : init);
    showBuffer(this);
    if (isNew) this.#add("create a Semaphore", init);
  }

  /** The memory to post to another thread, for its own `Semaphore`. */
  get buffer(): SharedArrayBuffer {
    return this.#shared.buffer;
  }

  /** The number of free permits at this moment. */
  get value(): number {
    return Atomics.load(this.#shared.cells, 0);
  }

  /**
   * Waits for a permit and takes it. Disposing of the result releases it.
   *
   * @throws {DOMException} A `TimeoutError` after `timeout`. If `signal`
   * aborts, it rejects with that reason.
   */
  async acquire(options?: SharedWaitOptions): Promise<Disposable> {
    await this.#shared.until("acquire a permit", this.#attempt, options);
    return guard(() => this.release());
  }

  /**
   * As {@linkcode Semaphore.acquire}, but blocks this thread.
   *
   * @throws {DOMException} A `TimeoutError` after `timeout`.
   */
  acquireSync(options?: Pick<SharedWaitOptions, "timeout">): Disposable {
    this.#shared.untilSync("acquire a permit", this.#attempt, options?.timeout);
    return guard(() => this.release());
  }

  /** Takes a permit if one is free, and returns whether one was. */
  tryAcquire(): boolean {
    for (let free = this.value; free > 0; free = this.value) {
      if (this.#replace(free, free - 1)) return true;
    }
    return false;
  }

  /**
   * Adds permits.
   *
   * @param [count=1] How many to add.
   * @throws {RangeError} If `count` is no whole number, or would make more than
   * 2^31 - 1 in all.
   */
  release(count = 1): void {
    this.#add("release permits", count);
    this.#shared.wake();
  }

  #add(action: string, count: number): void {
    while (true) {
      const free = this.value;
      const room = MAX_PERMITS - free;
      if (!Number.isInteger(count) || count < 0 || count > room) {
        throw new RangeError(
          `Cannot ${action}: ${count} is not an integer from 0 to ${room}`,
        );
      }
      if (this.#replace(free, free + count)) return;
    }
  }

  #replace(from: number, to: number): boolean {
    return Atomics.compareExchange(this.#shared.cells, 0, from, to) === from;
  }

  readonly #attempt = (): true | number => this.tryAcquire() || 0;
}

import { disconnectDependents, SlotList } from "./_slot_list.ts";
import type { Connection } from "./slot.ts";

/**
 * An object whose disposal disconnects every slot that tracks it.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Signal, Trackable } from "@patchbay/core/signals";
 *
 * const onTick = new Signal();
 * {
 *   using view = new Trackable();
 *   onTick.connect(() => {}, { track: view });
 *   assertEquals(onTick.size, 1);
 * }
 * assertEquals(onTick.size, 0);
 * ```
 */
export class Trackable implements Disposable {
  readonly #callbacks = new SlotList();
  #disposed = false;

  /** True once disposed. A slot that tracks it can then no longer connect. */
  get disposed(): boolean {
    return this.#disposed;
  }

  /**
   * Calls `callback` on disposal, or at once if that is already past.
   *
   * @throws {TypeError} If `callback` is no function.
   */
  addDestroyCallback(callback: () => void): Connection {
    const connection = this.#callbacks.connect(callback, { once: true });
    if (this.#disposed) this.notifyCallbacks();
    return connection;
  }

  /**
   * Disconnects the tracking slots, then runs and removes the destroy
   * callbacks, but leaves the object usable.
   *
   * @throws What a callback threw, or an `AggregateError` if several did. The
   * other callbacks still run first.
   */
  notifyCallbacks(): void {
    disconnectDependents(this);
    const errors = [];
    for (const node of this.#callbacks.nodes()) {
      try {
        node.active?.();
      } catch (error) {
        errors.push(error);
      }
      node.disconnect();
    }
    if (errors.length === 1) throw errors[0];
    if (errors.length > 1) {
      throw new AggregateError(errors, "Several destroy callbacks failed");
    }
  }

  /** As {@linkcode Trackable.notifyCallbacks}, and for good. */
  [Symbol.dispose](): void {
    if (this.#disposed) return;
    this.#disposed = true;
    this.notifyCallbacks();
  }
}

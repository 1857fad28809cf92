import { checkDelay, checkTimeout } from "../_internal/checks.ts";
import { reportUncaught } from "../_internal/errors.ts";
import { listenToProcess } from "./_host.ts";
import { SlotList, type SlotNode } from "./_slot_list.ts";
import type { ConnectOptions } from "./signal_source.ts";
import type { Connection } from "./slot.ts";

/**
 * Runs slots from this thread's event loop. Disposing it cancels all it holds.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Dispatcher, Signal } from "@patchbay/core/signals";
 *
 * using dispatcher = new Dispatcher();
 * const onTick = new Signal();
 * dispatcher.every(5, onTick.makeSlot());
 * assertEquals(await onTick.wait(), []);
 * ```
 */
export class Dispatcher implements Disposable {
  readonly #sent = new SlotList();
  readonly #sources = new SlotList();
  #delivery: Connection | undefined;
  #disposed = false;

  /**
   * Runs `callback` in a later turn of the event loop, in the order sent.
   *
   * @throws {Error} If the dispatcher is disposed.
   */
  send(callback: () => void): void {
    this.#checkUsable();
    this.#sent.connect(callback, { once: true });
    // A timer, since callbacks that sent more microtasks would starve I/O.
    if (this.#delivery?.connected) return;
    this.#delivery = this.after(0, () => this.#sent.nodes().forEach(run));
  }

  /**
   * Runs `slot` once, after `ms` milliseconds.
   *
   * @throws {RangeError} Unless `ms` is from 0 to 2^31 - 1.
   * @throws {Error} If the dispatcher is disposed.
   */
  after(ms: number, slot: () => void, options?: ConnectOptions): Connection {
    checkDelay("ms", checkTimeout("ms", ms));
    return this.#connect(slot, { ...options, once: true }, (node) => {
      const timer = setTimeout(() => {
        run(node);
        node.disconnect();
      }, ms);
      return () => clearTimeout(timer);
    });
  }

  /**
   * Runs `slot` every `ms` milliseconds.
   *
   * @throws {RangeError} Unless `ms` is from 0 to 2^31 - 1.
   * @throws {Error} If the dispatcher is disposed.
   */
  every(ms: number, slot: () => void, options?: ConnectOptions): Connection {
    checkDelay("ms", checkTimeout("ms", ms));
    return this.#connect(slot, options, (node) => {
      const timer = setInterval(() => run(node), ms);
      return () => clearInterval(timer);
    });
  }

  /**
   * Runs `slot`, in place of the default action, on a process signal.
   *
   * @throws {TypeError} If the platform has no such signal.
   * @throws {Error} If the dispatcher is disposed.
   */
  processSignal(
    name: `SIG${string}`,
    slot: () => void,
    options?: ConnectOptions,
  ): Connection {
    const start = (node: SlotNode) => listenToProcess(name, () => run(node));
    return this.#connect(slot, options, start);
  }

  /** Drops what was sent, and disconnects every timer and process signal. */
  [Symbol.dispose](): void {
    this.#disposed = true;
    this.#sent.clear();
    this.#sources.clear();
  }

  /** Connects a slot to a source. `start` returns the way to stop it. */
  #connect(
    slot: () => void,
    options: ConnectOptions | undefined,
    start: (node: SlotNode) => () => void,
  ): Connection {
    this.#checkUsable();
    const node = this.#sources.connect(slot, options);
    try {
      if (node.connected) node.onDisconnect = start(node);
    } catch (error) {
      node.disconnect();
      throw error;
    }
    return node;
  }

  #checkUsable(): void {
    if (!this.#disposed) return;
    throw new Error("Cannot use the dispatcher: it is disposed");
  }
}

function run({ active }: SlotNode): void {
  try {
    active?.();
  } catch (error) {
    reportUncaught(error);
  }
}

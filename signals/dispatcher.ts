import { checkDelay } from "./_checks.ts";
import { listenToProcess, reportUncaught } from "./_runtime.ts";
import { type Link, SlotList } from "./_slot_list.ts";
import type { Connection, ConnectOptions } from "./connection.ts";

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

  /** Runs `callback` in a later turn of the event loop, in the order sent. */
  send(callback: () => void): void {
    this.#checkUsable();
    this.#sent.connect(callback, { once: true });
    // A timer, since callbacks that sent more microtasks would starve I/O.
    if (this.#delivery?.connected) return;
    this.#delivery = this.after(0, () => this.#sent.links().forEach(run));
  }

  /** Runs `slot` once, after `ms` milliseconds. */
  after(ms: number, slot: () => void, options?: ConnectOptions): Connection {
    checkDelay("start a timer", ms);
    return this.#connect(slot, { ...options, once: true }, (link) => {
      const timer = setTimeout(() => {
        run(link);
        link.disconnect();
      }, ms);
      return () => clearTimeout(timer);
    });
  }

  /** Runs `slot` every `ms` milliseconds. */
  every(ms: number, slot: () => void, options?: ConnectOptions): Connection {
    checkDelay("start a timer", ms);
    return this.#connect(slot, options, (link) => {
      const timer = setInterval(() => run(link), ms);
      return () => clearInterval(timer);
    });
  }

  /** Runs `slot`, in place of the default action, on a process signal. */
  processSignal(
    name: `SIG${string}`,
    slot: () => void,
    options?: ConnectOptions,
  ): Connection {
    const start = (link: Link) => listenToProcess(name, () => run(link));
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
    start: (link: Link) => () => void,
  ): Connection {
    this.#checkUsable();
    const link = this.#sources.connect(slot, options);
    try {
      if (link.connected) link.onDisconnect = start(link);
    } catch (error) {
      link.disconnect();
      throw error;
    }
    return link;
  }

  #checkUsable(): void {
    if (!this.#disposed) return;
    throw new Error("Cannot use the dispatcher: it is disposed");
  }
}

function run({ active }: Link): void {
  try {
    active?.();
  } catch (error) {
    reportUncaught(error);
  }
}

import { quote } from "../_internal/show.ts";
import { Signal } from "./signal.ts";
import type { ConnectOptions } from "./signal_source.ts";
import type { Connection, Slot } from "./slot.ts";

/** The arguments of an event that is declared as a tuple or a function. */
export type EventArgs<E> = E extends (...args: infer A) => unknown ? A
  : E extends readonly unknown[] ? [...E]
  : never;

/** The result of an event that is declared as a tuple or a function. */
export type EventResult<E> = E extends (...args: never) => infer R ? R : void;

/**
 * Signals by name. `Events` gives each name a tuple of arguments, or a function
 * type if its slots return something.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { SignalRegistry } from "@patchbay/core/signals";
 *
 * interface Events {
 *   moved: [x: number, y: number];
 *   mayClose(reason: string): boolean;
 * }
 * const registry = new SignalRegistry<Events>();
 * registry.register("mayClose");
 * registry.connect("mayClose", (reason) => reason === "done");
 * assertEquals(registry.emit("mayClose", "done"), true);
 * ```
 */
export class SignalRegistry<Events> {
  readonly #signals = new Map<keyof Events, Pick<Signal, "clear">>();

  /** Creates the signal of that name unless it exists, and returns it. */
  register<K extends keyof Events>(
    name: K,
  ): Signal<EventArgs<Events[K]>, EventResult<Events[K]>> {
    if (!this.has(name)) this.#signals.set(name, new Signal());
    return this.get(name);
  }

  /**
   * Clears the signal of that name, and forgets it.
   *
   * @throws {RangeError} If the name is not registered.
   */
  unregister(name: keyof Events): void {
    this.get(name).clear();
    this.#signals.delete(name);
  }

  /** True if the name is registered. */
  has(name: keyof Events): boolean {
    return this.#signals.has(name);
  }

  /**
   * The signal of that name.
   *
   * @throws {RangeError} If the name is not registered.
   */
  get<K extends keyof Events>(
    name: K,
  ): Signal<EventArgs<Events[K]>, EventResult<Events[K]>> {
    const signal = this.#signals.get(name);
    if (signal === undefined) {
      throw new RangeError(
        `Cannot find the signal ${quote(String(name))}: it is not registered`,
      );
    }
    return signal as Signal<EventArgs<Events[K]>, EventResult<Events[K]>>;
  }

  /**
   * Connects a slot to the signal of that name.
   *
   * @throws {RangeError} If the name is not registered.
   */
  connect<K extends keyof Events>(
    name: K,
    slot: Slot<EventArgs<Events[K]>, EventResult<Events[K]>>,
    options?: ConnectOptions,
  ): Connection {
    return this.get(name).connect(slot, options);
  }

  /**
   * Emits the signal of that name.
   *
   * @throws {RangeError} If the name is not registered.
   */
  emit<K extends keyof Events>(
    name: K,
    ...args: EventArgs<Events[K]>
  ): EventResult<Events[K]> | undefined {
    return this.get(name).emit(...args);
  }
}

import type { Connection, Slot } from "./slot.ts";
import type { Trackable as TrackableClass } from "./trackable.ts";

/**
 * The other entries export this file's types, and `deno doc --lint` would make
 * them export the class as a type too, which would mask it in an `export *`.
 *
 * @internal
 */
type Trackable = TrackableClass;

/** Where a slot is connected, and for how long. */
export interface ConnectOptions {
  /**
   * Disconnects the slot just before its first run.
   *
   * @default {false}
   */
  once?: boolean;
  /**
   * Puts the slot before those connected so far.
   *
   * @default {false}
   */
  first?: boolean;
  /** Disconnects the slot when this aborts. */
  signal?: AbortSignal;
  /** Disconnects the slot when this is disposed. */
  track?: Trackable;
}

/** The view of a signal that an object hands out: all but emitting. */
export interface SignalSource<A extends unknown[] = [], R = void>
  extends AsyncIterable<A> {
  /**
   * Calls `slot` on each later emission.
   *
   * @throws {TypeError} If `slot` is no function, or an option has a wrong
   * type.
   */
  connect(slot: Slot<A, R>, options?: ConnectOptions): Connection;
  /**
   * Resolves with the arguments of the next emission.
   *
   * @throws {DOMException} An `AbortError` if the signal is cleared first.
   */
  wait(options?: { signal?: AbortSignal }): Promise<A>;
}

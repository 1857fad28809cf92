import type { Connection, Slot } from "./slot.ts";
import type { Trackable } from "./trackable.ts";

/** Where a slot is connected, and for how long. */
export interface ConnectOptions {
  /** Disconnects the slot just before its first run. */
  once?: boolean;
  /** Puts the slot before those connected so far. */
  first?: boolean;
  /** Disconnects the slot when this aborts. */
  signal?: AbortSignal;
  /** Disconnects the slot when this is disposed. */
  track?: Trackable;
}

/** The view of a signal that an object hands out: all but emitting. */
export interface SignalSource<A extends unknown[] = [], R = void>
  extends AsyncIterable<A> {
  /** Calls `slot` on each later emission. */
  connect(slot: Slot<A, R>, options?: ConnectOptions): Connection;
  /** Resolves with the arguments of the next emission. */
  wait(options?: { signal?: AbortSignal }): Promise<A>;
}

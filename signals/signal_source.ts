import type { Wrapped } from "./_slot_types.ts";
import type { Connection, ConnectOptions } from "./connection.ts";

/** A function for a signal whose arguments are exactly `A`. */
export type Slot<A extends unknown[] = [], R = void> = Wrapped<
  A,
  R,
  A["length"]
>;

/** The view of a signal that an object hands out: all but emitting. */
export interface SignalSource<A extends unknown[] = [], R = void>
  extends AsyncIterable<A> {
  /** Calls `slot` on each later emission. */
  connect(slot: Slot<A, R>, options?: ConnectOptions): Connection;
  /** Resolves with the arguments of the next emission. */
  wait(options?: { signal?: AbortSignal }): Promise<A>;
}

import type { Connection, ConnectOptions } from "./connection.ts";

/** A function that a signal with the arguments `A` can call. */
export type Slot<A extends unknown[] = [], R = void> = ((...args: A) => R) & {
  /** Exists only in types, to keep a bound slot from a longer signal. */
  readonly "~arguments"?: (count: A["length"]) => void;
};

/** The view of a signal that an object hands out: all but emitting. */
export interface SignalSource<A extends unknown[] = [], R = void>
  extends AsyncIterable<A> {
  /** Calls `slot` on each later emission. */
  connect(slot: Slot<A, R>, options?: ConnectOptions): Connection;
  /** Resolves with the arguments of the next emission. */
  wait(options?: { signal?: AbortSignal }): Promise<A>;
}

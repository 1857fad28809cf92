import type { Trackable } from "./trackable.ts";

/** The link between a signal and one slot. Disposing it disconnects. */
export interface Connection extends Disposable {
  /** True until the slot is disconnected, by whatever means. */
  readonly connected: boolean;
  /** True while the slot is connected but emissions skip it. */
  readonly blocked: boolean;
  /** Makes emissions skip the slot, or not. Returns the earlier state. */
  block(shouldBlock?: boolean): boolean;
  /** Lets emissions run the slot again. Returns the earlier state. */
  unblock(): boolean;
  /** Removes the slot at once and for good. A second call does nothing. */
  disconnect(): void;
}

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

/** A slot, and its connection to a signal. */

/** A slot whose types a public signature has already checked. */
export type UntypedSlot = (...args: unknown[]) => unknown;

/**
 * Marks a slot that must get `N` arguments. TypeScript lets any function take
 * fewer than it is given, which would displace the values of a bound one.
 */
export interface ArgumentCount<N> {
  /** Exists only in types. */
  readonly "~arguments"?: (count: N) => void;
}

/** What an adaptor takes. `N` is `number` if it has no {@linkcode ArgumentCount}. */
export type Wrapped<A extends unknown[], R, N> =
  & ((...args: A) => R)
  & ArgumentCount<N>;

/** A function for a signal whose arguments are exactly `A`. */
export type Slot<A extends unknown[] = [], R = void> = Wrapped<
  A,
  R,
  A["length"]
>;

/** The link between a signal and one slot. Disposing it disconnects. */
export interface Connection extends Disposable {
  /** True until the slot is disconnected, by whatever means. */
  readonly connected: boolean;
  /** True while the slot is connected but emissions skip it. */
  readonly blocked: boolean;
  /**
   * Makes emissions skip the slot, or not. Returns the earlier state.
   *
   * @param [shouldBlock=true] False unblocks it.
   */
  block(shouldBlock?: boolean): boolean;
  /** Lets emissions run the slot again. Returns the earlier state. */
  unblock(): boolean;
  /** Removes the slot at once and for good. A second call does nothing. */
  disconnect(): void;
}

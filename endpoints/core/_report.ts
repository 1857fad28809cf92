import type { Signal } from "../../signals/mod.ts";

/** Gives an error that has no caller to `onError`, or else to the runtime. */
export function report(onError: Signal<[Error]>, thrown: unknown): void {
  const error = thrown instanceof Error
    ? thrown
    : new Error(String(thrown), { cause: thrown });
  if (onError.empty) return reportError(error);
  try {
    onError.emit(error);
  } catch (second) {
    reportError(second);
  }
}

/** Emits a signal, and reports what a slot throws instead of throwing it. */
export function emitGuarded<A extends unknown[]>(
  onError: Signal<[Error]>,
  signal: Signal<A>,
  ...args: A
): void {
  try {
    signal.emit(...args);
  } catch (error) {
    report(onError, error);
  }
}

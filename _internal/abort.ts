/** Waits that an `AbortSignal` cuts short. */

export function ignore(): void {}

/** Runs `action` on abort, and returns what cancels that. */
export function onAbort(
  signal: AbortSignal | undefined,
  action: () => void,
): () => void {
  if (!signal) return ignore;
  signal.addEventListener("abort", action, { once: true });
  return () => signal.removeEventListener("abort", action);
}

/** Settles as `promise` does, or rejects with the signal's reason before. */
export function abortable<T>(
  promise: Promise<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    const forget = onAbort(signal, () => reject(signal.reason));
    promise.then(resolve, reject).finally(forget);
  });
}

/**
 * Resolves after `ms`, or rejects with the signal's reason before. `onTimer` is
 * for a caller that decides whether the wait keeps the process alive.
 */
export function sleep(
  ms: number,
  signal?: AbortSignal,
  onTimer?: (timer: ReturnType<typeof setTimeout>) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const timer = setTimeout(() => {
      forget();
      resolve();
    }, ms);
    const forget = onAbort(signal, () => {
      clearTimeout(timer);
      reject(signal!.reason);
    });
    onTimer?.(timer);
  });
}

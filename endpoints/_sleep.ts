import { onAbort } from "./_abort.ts";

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

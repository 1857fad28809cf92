/** Waits that an `AbortSignal` cuts short. */
import { reportUncaught } from "./errors.ts";

export function ignore(): void {}

const watchers = new WeakMap<AbortSignal, Set<{ action(): void }>>();

/**
 * Runs `action` on abort, and returns what cancels that. All who watch a signal
 * share one listener, since adding or removing one of many takes linear time.
 */
export function onAbort(
  signal: AbortSignal | undefined,
  action: () => void,
): () => void {
  if (!signal) return ignore;
  const all = watchers.get(signal) ?? new Set();
  if (all.size === 0) {
    watchers.set(signal, all);
    signal.addEventListener("abort", tellWatchers);
  }
  const watcher = { action };
  all.add(watcher);
  return () => {
    if (!all.delete(watcher) || all.size > 0) return;
    signal.removeEventListener("abort", tellWatchers);
  };
}

function tellWatchers(this: AbortSignal): void {
  for (const { action } of watchers.get(this)!) {
    try {
      action();
    } catch (error) {
      reportUncaught(error);
    }
  }
  watchers.delete(this);
  this.removeEventListener("abort", tellWatchers);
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

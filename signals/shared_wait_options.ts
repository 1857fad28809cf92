/** How long to wait for a `Mutex`, a `Semaphore` or a `Condition`. */
export interface SharedWaitOptions {
  /** Rejects the wait with its reason. A blocking wait cannot take one. */
  signal?: AbortSignal;
  /** Milliseconds until a `TimeoutError`. No limit unless set. */
  timeout?: number;
}

/** Errors that several modules make or raise, in any runtime. */

/** Raises an error that has no caller to go to, as an uncaught one. */
export function reportUncaught(error: unknown): void {
  // Node has no `reportError`.
  if (typeof reportError === "function") return reportError(error);
  queueMicrotask(() => {
    throw error;
  });
}

/** `action` completes "Cannot ...". */
export function timeoutError(action: string, ms: number): DOMException {
  const message = `Cannot ${action}: timed out after ${ms} ms`;
  return new DOMException(message, "TimeoutError");
}

/** Throws unless `value` can be called. `action` completes "Cannot ...". */
export function checkFunction(action: string, value: unknown): void {
  if (typeof value === "function") return;
  const found = value === null ? "null" : typeof value;
  throw new TypeError(`Cannot ${action}: expected a function, got ${found}`);
}

/** A name as it appears in a message, with control characters escaped. */
export function quote(name: PropertyKey): string {
  return JSON.stringify(String(name));
}

/** Timers fire at once when given more than this, about 24.8 days. */
export const MAX_DELAY = 2 ** 31 - 1;

export function checkDelay(action: string, ms: number): void {
  if (typeof ms === "number" && ms >= 0 && ms <= MAX_DELAY) return;
  throw new RangeError(
    `Cannot ${action}: ${ms} is not a time from 0 to ${MAX_DELAY} ms`,
  );
}

/** As {@link checkDelay}, but `Infinity` means no limit. */
export function checkTimeout(action: string, ms: number): void {
  if (ms !== Infinity) checkDelay(action, ms);
}

export function timeoutError(action: string, ms: number): DOMException {
  const message = `Cannot ${action}: timed out after ${ms} ms`;
  return new DOMException(message, "TimeoutError");
}

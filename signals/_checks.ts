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

/**
 * Copies values that will be posted later, so that they arrive as they are now,
 * and throws now if they cannot be cloned. `values` itself may be reused.
 */
export function snapshot(values: unknown[]): unknown[] {
  const index = values.findIndex(isReference);
  if (index === -1) return values;
  // With a second object, only a real clone would keep what the two share.
  if (values.findLastIndex(isReference) === index) {
    const copy = copyFlat(values[index]);
    if (copy) return values.with(index, copy);
  }
  return structuredClone(values);
}

/** Includes symbols and functions, for `structuredClone` to refuse. */
function isReference(value: unknown): boolean {
  const type = typeof value;
  return type === "object"
    ? value !== null
    : type === "function" || type === "symbol";
}

/** Copies a plain object of primitives, at a fraction of a clone's cost. */
function copyFlat(value: unknown): object | undefined {
  if (Object.getPrototypeOf(value) !== Object.prototype) return undefined;
  const copy: Record<string, unknown> = { ...value as object };
  for (const key in copy) if (isReference(copy[key])) return undefined;
  return copy;
}

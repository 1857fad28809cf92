/** Past this many objects or array items, `structuredClone` is as fast. */
const SMALL = 32;
const NOT_PLAIN = Symbol("not plain");

/**
 * Copies values that will be posted later, so that they arrive as they are now,
 * and throws now if they cannot be cloned. `values` itself may be returned.
 */
export function snapshot(values: unknown[]): unknown[] {
  if (values.every(isPrimitive)) return values;
  const seen: unknown[] = [];
  const copy = values.map((value) => copyPlain(value, seen));
  return copy.includes(NOT_PLAIN) ? structuredClone(values) : copy;
}

/** Leaves out symbols, for `structuredClone` to refuse. */
function isPrimitive(value: unknown): boolean {
  const type = typeof value;
  return type === "object"
    ? value === null
    : type !== "function" && type !== "symbol";
}

/** Copies a small tree of plain data, at a fraction of the cost of a clone. */
function copyPlain(value: unknown, seen: unknown[]): unknown {
  if (isPrimitive(value)) return value;
  // Only a real clone keeps cycles and shared parts.
  if (seen.includes(value) || seen.push(value) > SMALL) return NOT_PLAIN;
  switch (Object.getPrototypeOf(value)) {
    case Object.prototype:
      return copyObject(value as object, seen);
    case Array.prototype:
      return copyArray(value as unknown[], seen);
    default:
      return NOT_PLAIN;
  }
}

function copyObject(object: object, seen: unknown[]): unknown {
  const copy: Record<string, unknown> = { ...object };
  for (const key in copy) {
    if (isPrimitive(copy[key])) continue;
    copy[key] = copyPlain(copy[key], seen);
    if (copy[key] === NOT_PLAIN) return NOT_PLAIN;
  }
  return copy;
}

function copyArray(array: unknown[], seen: unknown[]): unknown {
  if (array.length > SMALL) return NOT_PLAIN;
  const copy = [];
  for (let index = 0; index < array.length; index++) {
    const item = index in array ? copyPlain(array[index], seen) : NOT_PLAIN;
    if (item === NOT_PLAIN) return NOT_PLAIN;
    copy.push(item);
  }
  const hasNamedProperties = Object.keys(array).length > array.length;
  return hasNamedProperties ? NOT_PLAIN : copy;
}

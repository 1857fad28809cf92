/** Searches and edits the objects that a structured clone would go through. */

/** Whether `test` holds for any object that `root` leads to. */
export function contains(
  root: object,
  test: (object: object) => boolean,
): boolean {
  const seen = new Set<object>();
  const stack = [root];
  for (let object; (object = stack.pop());) {
    if (test(object)) return true;
    const children = childrenOf(object);
    // Most objects are leaves, which need not be remembered.
    if (children.length === 0 || seen.has(object)) continue;
    seen.add(object);
    for (const child of children) stack.push(child);
  }
  return false;
}

/**
 * Gives `root` with each object replaced for which `swap` returns another. What
 * leads to such an object is copied, with its cycles and shared parts.
 */
export function replace<T extends object>(
  root: T,
  swap: (object: object) => object | undefined,
): T {
  const parents = new Map<object, object[]>([[root, []]]);
  const results = new Map<unknown, object>();
  for (const object of parents.keys()) {
    const swapped = swap(object);
    if (swapped) results.set(object, swapped);
    for (const child of swapped ? [] : childrenOf(object)) {
      if (!parents.has(child)) parents.set(child, []);
      parents.get(child)!.push(object);
    }
  }
  const copied = [];
  for (const object of results.keys()) {
    for (const parent of parents.get(object as object)!) {
      if (results.has(parent)) continue;
      results.set(parent, emptyLike(parent));
      copied.push(parent);
    }
  }
  const resultOf = (value: unknown) => results.get(value) ?? value;
  for (const object of copied) fill(results.get(object)!, object, resultOf);
  return resultOf(root) as T;
}

function childrenOf(object: object): object[] {
  if (ArrayBuffer.isView(object) || object instanceof Error) return [];
  const values = object instanceof Map
    ? [...object.keys(), ...object.values()]
    : object instanceof Set
    ? [...object]
    : Object.values(object);
  return values.filter((value) => typeof value === "object" && value !== null);
}

function emptyLike(object: object): object {
  if (object instanceof Map) return new Map();
  if (object instanceof Set) return new Set();
  return Array.isArray(object) ? new Array(object.length) : {};
}

function fill(
  copy: object,
  object: object,
  map: (value: unknown) => unknown,
): void {
  if (object instanceof Map && copy instanceof Map) {
    for (const [key, value] of object) copy.set(map(key), map(value));
  } else if (object instanceof Set && copy instanceof Set) {
    for (const value of object) copy.add(map(value));
  } else {
    // Not by assignment, since a key may be "__proto__".
    const entries = Object.entries(object).map(([key, it]) => [key, map(it)]);
    const properties = Object.fromEntries(entries);
    Object.defineProperties(copy, Object.getOwnPropertyDescriptors(properties));
  }
}

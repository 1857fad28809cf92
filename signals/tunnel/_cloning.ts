/** Searches, edits and copies the objects that a structured clone goes through. */

/** Past this many objects or array items, `structuredClone` is as fast. */
const SMALL = 32;
const NOT_PLAIN = Symbol("not plain");
const TYPED_ARRAYS = globalThis as unknown as Record<
  string,
  new (buffer: ArrayBuffer, offset: number, length: number) => object
>;

interface Walk {
  seen: unknown[];
  buffers: ArrayBuffer[];
}

/**
 * Finds whether `test` holds for any object that `values` lead to. If not, `size`
 * is roughly the number of values that a clone has to copy.
 */
export function search(
  values: unknown[],
  test: (object: object) => boolean,
): { found: boolean; size: number } {
  let seen: Set<object> | undefined;
  const stack = values.filter(isObject);
  let size = 0;
  for (let object; (object = stack.pop());) {
    if (test(object)) return { found: true, size };
    if (seen?.has(object)) continue;
    const depth = stack.length;
    const inner = valuesOf(object);
    for (const value of inner) if (isObject(value)) stack.push(value);
    // Most objects are leaves, which need not be remembered.
    if (stack.length > depth) (seen ??= new Set()).add(object);
    size += ArrayBuffer.isView(object) ? object.byteLength / 16 : inner.length;
  }
  return { found: false, size };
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
    for (const child of swapped ? [] : valuesOf(object).filter(isObject)) {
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

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

function valuesOf(object: object): unknown[] {
  if (ArrayBuffer.isView(object) || object instanceof Error) return [];
  if (object instanceof Map) return [...object.keys(), ...object.values()];
  return object instanceof Set ? [...object] : Object.values(object);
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

/**
 * Copies values that will be posted later, so that they arrive as they are now.
 * It gives undefined unless they are a small tree of plain data and bytes, which
 * takes a fraction of the time of a clone. The new buffers go in `buffers`.
 */
export function snapshot(
  values: unknown[],
  buffers: ArrayBuffer[],
): unknown[] | undefined {
  const walk = { seen: [], buffers };
  const copy = values.map((value) => copyPlain(value, walk));
  return copy.includes(NOT_PLAIN) ? undefined : copy;
}

/** Leaves out symbols, for `structuredClone` to refuse. */
export function isPrimitive(value: unknown): boolean {
  const type = typeof value;
  return type === "object"
    ? value === null
    : type !== "function" && type !== "symbol";
}

function copyPlain(value: unknown, walk: Walk): unknown {
  if (isPrimitive(value)) return value;
  // Only a real clone keeps cycles and shared parts.
  const { seen } = walk;
  if (seen.includes(value) || seen.push(value) > SMALL) return NOT_PLAIN;
  switch (Object.getPrototypeOf(value)) {
    case Object.prototype:
      return copyObject(value as object, walk);
    case Array.prototype:
      return copyArray(value as unknown[], walk);
    case Date.prototype:
      return new Date(value as Date);
    case ArrayBuffer.prototype:
      return copyBuffer(value as ArrayBuffer, walk);
    default:
      return ArrayBuffer.isView(value) ? copyView(value, walk) : NOT_PLAIN;
  }
}

function copyObject(object: object, walk: Walk): unknown {
  const copy: Record<string, unknown> = { ...object };
  for (const key in copy) {
    if (isPrimitive(copy[key])) continue;
    copy[key] = copyPlain(copy[key], walk);
    if (copy[key] === NOT_PLAIN) return NOT_PLAIN;
  }
  return copy;
}

function copyArray(array: unknown[], walk: Walk): unknown {
  if (array.length > SMALL) return NOT_PLAIN;
  const copy = [];
  for (let index = 0; index < array.length; index++) {
    const item = index in array ? copyPlain(array[index], walk) : NOT_PLAIN;
    if (item === NOT_PLAIN) return NOT_PLAIN;
    copy.push(item);
  }
  const hasNamedProperties = Object.keys(array).length > array.length;
  return hasNamedProperties ? NOT_PLAIN : copy;
}

function copyBuffer(buffer: ArrayBuffer, walk: Walk): unknown {
  if (buffer.resizable || buffer.detached) return NOT_PLAIN;
  // A typed array's copy need not be filled with zeros first.
  const copy = new Uint8Array(buffer).slice().buffer;
  walk.buffers.push(copy);
  return copy;
}

/** As a clone does, it takes the whole buffer, and makes a `Buffer` plain. */
function copyView(view: ArrayBufferView, walk: Walk): unknown {
  if (view instanceof DataView) return NOT_PLAIN;
  const buffer = copyPlain(view.buffer, walk);
  if (buffer === NOT_PLAIN) return NOT_PLAIN;
  const { byteOffset, length, [Symbol.toStringTag]: type } = view as Uint8Array;
  return new TYPED_ARRAYS[type]!(buffer as ArrayBuffer, byteOffset, length);
}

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

/** The objects that hold the values of fields, whatever their names. */
import type { Key } from "./_fault.ts";

export type Fields = Record<string, unknown>;

/** A value that is worked out only if a function of the user's reads it. */
export class Lazy {
  constructor(readonly get: () => unknown) {}
}

/** Unlike `{}`, these objects have their own shapes in V8, with room to grow. */
export function blankClass(
  prototype: object = Object.prototype,
): new () => Fields {
  function Blank() {}
  Blank.prototype = prototype;
  return Blank as unknown as new () => Fields;
}

/** Adds an own property, even one named `__proto__`. */
export function setField(record: object, key: Key, value: unknown): void {
  if (key === "__proto__" || value instanceof Lazy) define(record, key, value);
  else (record as Fields)[key] = value;
}

/** Adds or replaces an own property. A lazy value becomes a getter. */
export function define(record: object, key: Key, value: unknown): void {
  const open = { enumerable: true, configurable: true };
  if (!(value instanceof Lazy)) {
    Object.defineProperty(record, key, { value, writable: true, ...open });
    return;
  }
  const get = () => {
    const result = value.get();
    define(record, key, result);
    return result;
  };
  Object.defineProperty(record, key, { get, ...open });
}

/** Reads a field of a value, but never one that every object inherits. */
export function getField(record: Fields, name: string): unknown {
  const value = record[name];
  // All that an object inherits is a function, apart from its `__proto__`.
  const mayBeInherited = typeof value === "function" || name === "__proto__";
  return mayBeInherited && !Object.hasOwn(record, name) ? undefined : value;
}

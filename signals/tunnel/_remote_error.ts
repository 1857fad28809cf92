/** Errors across threads. A plain clone would lose a custom name or code. */

export type PackedError =
  | { value: unknown }
  | {
    name: string;
    message: string;
    stack: string | undefined;
    isDomException: boolean;
    properties: [string, unknown][];
    cause?: PackedError;
  };

const BUILT_IN = [
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
];

/** Also ends a chain of causes that loops. */
const MAX_CAUSES = 8;

/** Never throws, and gives a copy that can be posted. */
export function packError(error: unknown, depth = 0): PackedError {
  try {
    if (!(error instanceof Error)) return { value: structuredClone(error) };
    return {
      name: String(error.name),
      message: String(error.message),
      stack: error.stack?.toString(),
      isDomException: error instanceof DOMException,
      properties: cloneableProperties(error),
      ...error.cause !== undefined && depth < MAX_CAUSES &&
        { cause: packError(error.cause, depth + 1) },
    };
  } catch {
    const message = "Cannot pass on what was thrown: it is not cloneable";
    return packError(new DOMException(message, "DataCloneError"));
  }
}

export function unpackError(packed: PackedError): unknown {
  if ("value" in packed) return packed.value;
  const { name, message, stack, cause } = packed;
  const error = packed.isDomException
    ? new DOMException(message, name)
    : new (BUILT_IN.find((type) => type.name === name) ?? Error)(message);
  const define = (key: string, value: unknown, enumerable = false) => {
    const descriptor = {
      value,
      enumerable,
      writable: true,
      configurable: true,
    };
    Object.defineProperty(error, key, descriptor);
  };
  for (const [key, value] of packed.properties) define(key, value, true);
  if (error.name !== name) define("name", name);
  if (cause) define("cause", unpackError(cause));
  define("stack", stack);
  return error;
}

function cloneableProperties(error: Error): [string, unknown][] {
  return Object.keys(error).flatMap((key) => {
    try {
      return [[key, structuredClone(Reflect.get(error, key))]];
    } catch {
      return [];
    }
  });
}

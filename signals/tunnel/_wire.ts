/** What the two ends of a tunnel say to each other. */

/** Tells our messages from others on the same port, and names their version. */
export const TAG = "patchbay.tunnel.1";

/** `from` tells an end from an earlier or later one on the same port. */
export type Message =
  & { tag: typeof TAG; from: number }
  & MessageBody;

export type MessageBody =
  | Greeting
  | SignalNews
  | { type: "replyPort"; port: MessagePort }
  | { type: "batch"; cells: unknown[] }
  | { type: "close" };

export interface Greeting {
  type: "hello" | "welcome";
  bell: Int32Array | undefined;
  /** In a welcome: the end that it answers. */
  to?: number;
}

/** An `AbortSignal` that was sent has aborted, or has been collected. */
export type SignalNews =
  | { type: "abort"; id: number; reason: PackedError }
  | { type: "forget"; id: number };

export const SEND = 0;
export const CALL = 1;
export const CALL_SYNC = 2;
export const RETURN = 3;
export const THROW = 4;
const KINDS = 5;

interface Payload {
  id: number;
  args: unknown[];
  /** Whether `args` holds just one parcel, with locks or signals in it. */
  live?: boolean;
}

export interface Request extends Payload {
  kind: typeof SEND | typeof CALL | typeof CALL_SYNC;
  name: string;
}

/** Its one argument is the result, or what `packError` made. */
export interface Reply extends Payload {
  kind: typeof RETURN | typeof THROW;
}

export type Entry = Request | Reply;

export function isMessage(data: unknown): data is Message {
  return (data as Message | null | undefined)?.tag === TAG;
}

/**
 * Lays entries out in one flat array, since each object and each cell adds to
 * the cost of cloning. An entry starts with its id and kind as one number,
 * which is negative if the entry is live. A reply goes on with its value; a
 * request with its name, unless that is the same as the last, the number of its
 * arguments, and those.
 */
export function encodeBatch(entries: readonly Entry[]): unknown[] {
  const cells: unknown[] = [];
  let name;
  for (const entry of entries) {
    const header = entry.id * KINDS + entry.kind;
    cells.push(entry.live ? -header : header);
    if (isRequest(entry)) {
      if (entry.name !== name) cells.push(name = entry.name);
      cells.push(entry.args.length);
    }
    for (const arg of entry.args) cells.push(arg);
  }
  return cells;
}

export function decodeBatch(cells: unknown[]): Entry[] {
  const entries: Entry[] = [];
  let name = "";
  for (let at = 0; at < cells.length;) {
    const live = (cells[at] as number) < 0;
    const header = Math.abs(cells[at++] as number);
    const kind = header % KINDS as Entry["kind"];
    const id = (header - kind) / KINDS;
    if (kind === RETURN || kind === THROW) {
      entries.push({ kind, id, live, args: [cells[at++]] });
    } else {
      if (typeof cells[at] === "string") name = cells[at++] as string;
      const count = cells[at++] as number;
      entries.push({
        kind,
        id,
        name,
        live,
        args: cells.slice(at, at += count),
      });
    }
  }
  return entries;
}

export function isRequest(entry: Entry): entry is Request {
  return entry.kind < RETURN;
}

/** An error on its way. A plain clone would lose a custom name or code. */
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

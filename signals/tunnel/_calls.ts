/** The two ends of a call: awaiting its reply, and running its handler. */
import { onAbort } from "../../_internal/abort.ts";
import { quote } from "../../_internal/show.ts";
import {
  type PackedError,
  type Reply,
  type Request,
  RETURN,
  unpackError,
} from "./_wire.ts";

interface PendingCall {
  name: string;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  stopWatching?(): void;
}

/** The calls of one tunnel that await their reply. */
export class PendingCalls {
  readonly #calls = new Map<number, PendingCall>();

  get size(): number {
    return this.#calls.size;
  }

  add({ id, name }: Request, signal?: AbortSignal): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const stopWatching = signal &&
        onAbort(signal, () => this.reject(id, signal.reason));
      this.#calls.set(id, { name, resolve, reject, stopWatching });
    });
  }

  /** Ignores the reply to a call that was aborted. */
  settle({ kind, id, args: [value] }: Reply): void {
    if (kind === RETURN) this.#take(id)?.resolve(value);
    else this.reject(id, unpackError(value as PackedError));
  }

  reject(id: number, error: unknown): void {
    this.#take(id)?.reject(error);
  }

  rejectAll(why: string, options?: ErrorOptions): void {
    for (const [id, { name }] of this.#calls) {
      this.reject(id, callError(name, why, options));
    }
  }

  #take(id: number): PendingCall | undefined {
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    call?.stopWatching?.();
    return call;
  }
}

export function callError(
  name: string,
  why: string,
  options?: ErrorOptions,
): Error {
  return new Error(`Cannot call ${quote(String(name))}: ${why}`, options);
}

/** Where the outcome of a request goes. If `succeed` throws, `fail` is next. */
export interface Responder {
  succeed(request: Request, result: unknown): void;
  fail(request: Request, error: unknown): void;
}

/** Starts a request's handler now, and responds when it has finished. */
export function runHandler(
  handlers: object,
  request: Request,
  responder: Responder,
): void {
  try {
    const result = find(handlers, request.name).apply(handlers, request.args);
    if (!isThenable(result)) return responder.succeed(request, result);
    Promise.resolve(result)
      .then((value) => responder.succeed(request, value))
      .catch((error) => responder.fail(request, error));
  } catch (error) {
    responder.fail(request, error);
  }
}

/** Inherited methods count, so that a class instance can be the handlers. */
function find(handlers: object, name: string): (...args: unknown[]) => unknown {
  const isBuiltIn = name in Object.prototype && !Object.hasOwn(handlers, name);
  const handler = isBuiltIn ? undefined : Reflect.get(handlers, name);
  if (typeof handler === "function") return handler;
  throw new TypeError(`Cannot call ${quote(name)}: there is no such handler`);
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" &&
    typeof (value as PromiseLike<unknown> | null)?.then === "function";
}

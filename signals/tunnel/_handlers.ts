import { quote } from "../../_internal/show.ts";
import type { Request } from "./_wire.ts";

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

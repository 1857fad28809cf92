/**
 * Lets the owner of a signal hear when an `async` slot fails.
 *
 * `emit` returns only the last slot's result, so the promises of the others
 * would reject unhandled. The owner makes its signal like this, before any slot
 * is connected:
 *
 *     readonly #onData = catchRejections(new Signal(), (error) => report(error));
 *
 * `connect` then wraps each slot, so that the rejection of every promise that it
 * returns goes to the handler, in `emit` and `emitReverse` alike. Other signals
 * pay nothing in `emit`. What a slot throws still ends the emission, and comes
 * out of `emit`. What the handler throws is an unhandled rejection. Do not give
 * an `onError` a handler that emits that same signal, which could loop.
 */

/** The key under which a signal keeps that handler. */
export const ON_REJECTION: unique symbol = Symbol("onRejection");

export type RejectionHandler = (error: unknown) => void;

/** Sends the rejections of the slots connected from now on to `handler`. */
export function catchRejections<S extends object>(
  signal: S,
  handler: RejectionHandler,
): S {
  return Object.defineProperty(signal, ON_REJECTION, { value: handler });
}

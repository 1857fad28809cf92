/** Ways to learn that a port closes, where it would not say so by itself. */
import { loadWorkerThreads } from "./_runtime.ts";

/**
 * Calls `hook` when this thread calls `port.close()`, until the result is
 * called. Browsers have no event for that, and nor has a worker's `self`.
 */
export function beforeClose(port: object, hook: () => void): () => void {
  const original = Reflect.get(port, "close");
  if (typeof original !== "function") return () => {};
  const wasOwn = Object.hasOwn(port, "close");
  const close = (...args: unknown[]) => {
    try {
      hook();
    } finally {
      original.apply(port, args);
    }
  };
  Reflect.set(port, "close", close);
  return () => {
    if (Reflect.get(port, "close") !== close) return;
    if (wasOwn) Reflect.set(port, "close", original);
    else Reflect.deleteProperty(port, "close");
  };
}

let closeCallbackKeys: symbol[] | undefined;

/**
 * Deno fires "close" only on ports from `node:worker_threads`, through a
 * callback under an undocumented symbol. This gives a web port one too. Should
 * the symbol go, only a close that no tunnel announces would pass unseen.
 */
export function enableCloseEvent(port: EventTarget): void {
  if (!(port instanceof MessagePort)) return;
  for (const key of closeCallbackKeys ??= findCloseCallbackKeys()) {
    if (Reflect.get(port, key)) continue;
    Reflect.set(port, key, () => port.dispatchEvent(new Event("close")));
  }
}

function findCloseCallbackKeys(): symbol[] {
  const threads = loadWorkerThreads();
  if (!threads) return [];
  const { port1, port2 } = new threads.MessageChannel();
  const keys = Object.getOwnPropertySymbols(port1);
  port1.close();
  port2.close();
  return keys.filter((key) => key.description === "nodeWorkerThreadCloseCb");
}

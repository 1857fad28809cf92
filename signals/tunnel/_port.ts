/** One way to listen to every kind of worker and port. */
import { loadWorkerThreads } from "../_host.ts";
import type { TunnelPort } from "./types.ts";

export interface PortListener {
  message(data: unknown): void;
  /** The port is about to be closed on this side, and can still post. */
  closing(why: string): void;
  /** The port can carry nothing more. */
  lost(why: string): void;
  /** The worker has an uncaught error. Returns whether anyone was told. */
  failed(error: unknown): boolean;
}

/** Node's `Worker`, the one kind that is no `EventTarget`. */
interface Emitter {
  on(name: string, listener: (value: unknown) => void): void;
  off(name: string, listener: (value: unknown) => void): void;
  listenerCount(name: string): number;
}

const CLOSED = "the port was closed";
const UNREADABLE = "a message could not be deserialized";

/** Starts listening, and returns the function that stops it. */
export function listen(port: TunnelPort, listener: PortListener): () => void {
  if (typeof port?.postMessage === "function") {
    if ("addEventListener" in port) {
      return listenToTarget(port as unknown as EventTarget, listener);
    }
    if ("on" in port) {
      return listenToEmitter(port as unknown as Emitter, listener);
    }
  }
  throw new TypeError(
    "Cannot create a Tunnel: expected a Worker, a MessagePort or a " +
      "worker's self",
  );
}

function listenToTarget(
  port: EventTarget & { start?(): void },
  listener: PortListener,
): () => void {
  const events = Object.entries({
    message: (event: Event) => listener.message((event as MessageEvent).data),
    messageerror: () => listener.lost(UNREADABLE),
    close: () => listener.lost(CLOSED),
    // All that a worker's `self` says of `Deno.exit()`.
    unload: () => listener.closing("the worker exited"),
    error(event: Event) {
      // On a worker's own `self`, this is not about the other end.
      if (!("terminate" in port)) return;
      const { error, message = "it could not be loaded" } = event as ErrorEvent;
      if (listener.failed(error ?? new Error(message))) event.preventDefault();
    },
  });
  for (const [name, slot] of events) port.addEventListener(name, slot);
  enableCloseEvent(port);
  const restoreClose = beforeClose(port, () => listener.closing(CLOSED));
  port.start?.();
  return () => {
    restoreClose();
    for (const [name, slot] of events) port.removeEventListener(name, slot);
  };
}

function listenToEmitter(port: Emitter, listener: PortListener): () => void {
  const events = Object.entries({
    message: listener.message,
    messageerror: () => listener.lost(UNREADABLE),
    exit: () => listener.lost("the worker exited"),
    error(error: unknown) {
      const hasOtherListener = port.listenerCount("error") > 1;
      if (!listener.failed(error) && !hasOtherListener) throw error;
    },
  });
  for (const [name, slot] of events) port.on(name, slot);
  return () => {
    for (const [name, slot] of events) port.off(name, slot);
  };
}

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

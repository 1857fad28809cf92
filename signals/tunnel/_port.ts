/** One way to listen to every kind of worker and port. */
import { ignore } from "../../_internal/abort.ts";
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

/** By shape, since `Event` names two types where `@types/node` is loaded. */
interface Target {
  addEventListener(name: string, listener: (event: PortEvent) => void): void;
  removeEventListener(name: string, listener: (event: PortEvent) => void): void;
  start?(): void;
}

interface PortEvent {
  data?: unknown;
  error?: unknown;
  message?: string;
  preventDefault(): void;
}

/** Node's `Worker`, the one kind that is no `EventTarget`. */
interface Emitter {
  on(name: string, listener: (value: unknown) => void): void;
  off(name: string, listener: (value: unknown) => void): void;
  listenerCount(name: string): number;
}

const CLOSED = "the port was closed";
const TERMINATED = "the worker was terminated";
const UNREADABLE = "a message could not be deserialized";

/** Starts listening, and returns the function that stops it. */
export function listen(port: TunnelPort, listener: PortListener): () => void {
  if (typeof port?.postMessage === "function") {
    if ("addEventListener" in port) {
      return listenToTarget(port as unknown as Target, listener);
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
  port: Target,
  listener: PortListener,
): () => void {
  const events = Object.entries<(event: PortEvent) => void>({
    message: (event) => listener.message(event.data),
    messageerror: () => listener.lost(UNREADABLE),
    close: () => listener.lost(CLOSED),
    // All that a worker's `self` says of `Deno.exit()`.
    unload: () => listener.closing("the worker exited"),
    error(event) {
      // On a worker's own `self`, this is not about the other end.
      if (!("terminate" in port)) return;
      const { error, message = "it could not be loaded" } = event;
      if (listener.failed(error ?? new Error(message))) event.preventDefault();
    },
  });
  for (const [name, slot] of events) port.addEventListener(name, slot);
  enableCloseEvent(port);
  const restoreClose = before(port, "close", () => listener.closing(CLOSED));
  const restoreTerminate = before(
    port,
    "terminate",
    () => listener.lost(TERMINATED),
  );
  port.start?.();
  return () => {
    restoreClose();
    restoreTerminate();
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
 * Calls `hook` before each call of a port's method, until the result is called.
 * No event tells of a web worker's `terminate()`, nor of `close()` on a worker's
 * `self` or on a browser's port.
 */
function before(port: object, name: string, hook: () => void): () => void {
  const original = Reflect.get(port, name);
  if (typeof original !== "function") return ignore;
  const wasOwn = Object.hasOwn(port, name);
  const wrapper = (...args: unknown[]) => {
    let result;
    try {
      hook();
    } finally {
      result = original.apply(port, args);
    }
    return result;
  };
  Reflect.set(port, name, wrapper);
  return () => {
    if (Reflect.get(port, name) !== wrapper) return;
    if (wasOwn) Reflect.set(port, name, original);
    else Reflect.deleteProperty(port, name);
  };
}

let closeCallbackKeys: symbol[] | undefined;

/**
 * Deno fires "close" only on ports from `node:worker_threads`, through a
 * callback under an undocumented symbol. This gives a web port one too. Should
 * the symbol go, only a close that no tunnel announces would pass unseen.
 */
function enableCloseEvent(port: object): void {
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

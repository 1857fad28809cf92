/** One way to listen to every kind of worker and port. */
import { beforeClose, enableCloseEvent } from "./_port_closing.ts";
import type { TunnelPort } from "./_tunnel_types.ts";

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

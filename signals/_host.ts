/** What differs between Deno, Node and browsers, looked up when needed. */

type SignalHook = (name: string, listener: () => void) => void;

interface Host {
  Deno?: { addSignalListener: SignalHook; removeSignalListener: SignalHook };
  process?: {
    getBuiltinModule?(name: string): unknown;
    on: SignalHook;
    off: SignalHook;
  };
}

/** The part of `node:worker_threads` that tunnels use. */
export interface WorkerThreads {
  MessageChannel: typeof MessageChannel;
  receiveMessageOnPort(port: MessagePort): { message: unknown } | undefined;
}

const host = globalThis as unknown as Host;

/** Undefined in a browser. */
export function loadWorkerThreads(): WorkerThreads | undefined {
  const module = host.process?.getBuiltinModule?.("node:worker_threads");
  return module as WorkerThreads | undefined;
}

/** Listens for a process signal, and returns the function that stops it. */
export function listenToProcess(name: string, slot: () => void): () => void {
  const { Deno: deno, process } = host;
  if (deno) {
    deno.addSignalListener(name, slot);
    return () => deno.removeSignalListener(name, slot);
  }
  const os = process?.getBuiltinModule?.("node:os") as
    | { constants: { signals: object } }
    | undefined;
  // Node would take a misspelt name for an ordinary event.
  if (!process || !Object.hasOwn(os?.constants.signals ?? {}, name)) {
    throw new TypeError(`Cannot listen for ${name}: no such signal here`);
  }
  process.on(name, slot);
  return () => process.off(name, slot);
}

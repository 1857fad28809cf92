/** Turns of the event loop, in Deno, Node and browsers. */

type Immediate = (callback: () => void) => unknown;

/** Taken now, so that a test's fake clock cannot stall a wait for the kernel. */
const realSetTimeout = setTimeout;
let immediate: Immediate | undefined;

/** Calls back once the event loop has had a turn, with no timer's delay. */
export function afterTurn(callback: () => void): void {
  (immediate ??= findImmediate())(callback);
}

function findImmediate(): Immediate {
  const host = globalThis as {
    setImmediate?: Immediate;
    process?: { getBuiltinModule?(name: string): unknown };
  };
  const timers = host.setImmediate
    ? host
    : host.process?.getBuiltinModule?.("node:timers") as typeof host;
  return timers?.setImmediate ?? ((callback) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(null);
  });
}

/** If the thread was busy, a timer may beat input that came in time. */
export function afterLastLook(callback: () => void): void {
  afterTurn(() => afterTurn(callback));
}

/** Resolves once what waits in the kernel has shown, which turns alone miss. */
export function tick(): Promise<void> {
  return new Promise((resolve) => realSetTimeout(afterLastLook, 1, resolve));
}

/** Sets whether a timer keeps the process alive, where there is a process. */
export function refTimer(timer: unknown, wanted: boolean): void {
  if (typeof timer === "object") {
    (timer as Record<string, () => void>)[wanted ? "ref" : "unref"]?.();
  } else {
    const { Deno } = globalThis as unknown as {
      Deno?: Record<string, (id: unknown) => void>;
    };
    Deno?.[wanted ? "refTimer" : "unrefTimer"]?.(timer);
  }
}

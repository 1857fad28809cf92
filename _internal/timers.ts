/** Turns of the event loop, in Deno, Node and browsers. */
import { builtin } from "./builtin.ts";

type Immediate = (callback: () => void) => unknown;

/** While it has other work, Deno polls its sockets only every 61st turn. */
const POLL_TURNS = 64;
const SLOW_TURN_MS = 2;
const MAX_SLOW_TURNS = 5;
const AWAKE_MS = 1000;

/** Taken now, so that a test's fake clock cannot stall a wait for the kernel. */
const realSetTimeout = setTimeout;
const realClearTimeout = clearTimeout;
let immediate: Immediate | undefined;

/** False while a test's fake clock is on, which `performance` does not follow. */
export function clockIsReal(): boolean {
  return setTimeout === realSetTimeout;
}

/** Cancels a timer on its own clock, as the other may know its id for another. */
export function clearTimer(
  timer: ReturnType<typeof setTimeout>,
  real: boolean,
): void {
  if (real) realClearTimeout(timer);
  else if (!clockIsReal()) clearTimeout(timer);
}

/** Calls back once the event loop has had a turn, with no timer's delay. */
export function afterTurn(callback: () => void): void {
  (immediate ??= findImmediate())(callback);
}

function findImmediate(): Immediate {
  const host = globalThis as { setImmediate?: Immediate };
  const timers = host.setImmediate ? host : builtin<typeof host>("node:timers");
  return timers?.setImmediate ?? ((callback) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(null);
  });
}

/**
 * Calls back once input that has already arrived has shown. A timer alone does
 * not see to that: one that is overdue fires before the sockets are polled.
 */
export function afterLastLook(callback: () => void, turns = POLL_TURNS): void {
  let slowTurns = 0;
  let last = performance.now();
  afterTurn(function look(): void {
    const now = performance.now();
    if (now - last > SLOW_TURN_MS) slowTurns++;
    last = now;
    // Beside a flood, each turn is long, and the callback cannot wait for all.
    if (--turns > 0 && slowTurns < MAX_SLOW_TURNS) afterTurn(look);
    else callback();
  });
}

/** Resolves once what waits in the kernel, or in a driver, has shown. */
export function tick(): Promise<void> {
  return new Promise((resolve) => realSetTimeout(afterLastLook, 1, resolve));
}

/** Keeps the process alive for a short wait, which a fake clock's timers do not. */
export function stayAwake(wait: void | Promise<void>): void | Promise<void> {
  if (clockIsReal()) return wait;
  const timer = realSetTimeout(() => {}, AWAKE_MS);
  return Promise.resolve(wait).finally(() => realClearTimeout(timer));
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

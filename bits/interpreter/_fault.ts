/** A failure inside a layout, on its way out to become a `LayoutError`. */

import { escape, show } from "../../_internal/show.ts";

/** The most characters that are quoted from an error of the user's. */
const MAX_QUOTED = 200;

/** A field's name, or an item's index. */
export type Key = string | number;

/** Collects its path while it unwinds, so that success pays nothing for it. */
export class Fault {
  readonly reason: string;
  readonly keys: Key[] = [];
  bitOffset: number | undefined;
  /** If more input could help, the least bit at which the message can end. */
  needs: number | undefined;
  /** What a function of the user's threw. */
  cause: unknown;

  constructor(reason: string) {
    this.reason = reason;
  }
}

/** Notes that an error came from the part `key`, which starts at `bitOffset`. */
export function within(error: unknown, key: Key, bitOffset: number): unknown {
  if (error instanceof Fault) {
    error.keys.unshift(key);
    error.bitOffset ??= bitOffset;
  }
  return error;
}

/** Makes a fault of what a function of the user's threw. */
export function blame(cause: unknown): Fault {
  if (cause instanceof Fault) return cause;
  const said = cause instanceof Error
    ? escape(String(cause.message).slice(0, MAX_QUOTED))
    : `its function threw ${show(cause)}`;
  return Object.assign(new Fault(said), { cause });
}

export type UserFunction = (...args: never[]) => unknown;

export function callUser(callee: UserFunction, args: unknown[]): unknown {
  try {
    return callee(...args as never[]);
  } catch (cause) {
    throw blame(cause);
  }
}

/** What `measure` makes of an error: minus the bit that it needs, or `NaN`. */
export function verdictOf(error: unknown): number {
  return error instanceof Fault ? -(error.needs ?? NaN) : NaN;
}

/** Work on one member that waits for later ones. */
export interface Deferred {
  name: string;
  offset: number;
  run(offset: number): void;
}

export function finish({ name, offset, run }: Deferred): void {
  try {
    run(offset);
  } catch (error) {
    throw within(error, name, offset);
  }
}

export function pathOf(keys: Key[]): string {
  return keys.map((key, depth) =>
    typeof key === "number" ? `[${key}]` : depth === 0 ? key : `.${key}`
  ).join("");
}

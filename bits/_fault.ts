/** A failure inside a layout, on its way out to become a `LayoutError`. */
import { LayoutError } from "./layout_error.ts";

/** A field's name, or an item's index. */
export type Key = string | number;

/** Collects its path while it unwinds, so that success pays nothing for it. */
export class Fault {
  readonly reason: string;
  readonly keys: Key[] = [];
  bitOffset: number | undefined;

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

/** `origin` is the offset, in the caller's bytes, of the fault's bit 0. */
export function toLayoutError(
  error: unknown,
  operation: "decode" | "encode",
  origin = 0,
): unknown {
  if (!(error instanceof Fault)) return error;
  const { keys, bitOffset = 0, reason } = error;
  return new LayoutError(operation, pathOf(keys), origin + bitOffset, reason);
}

export function pathOf(keys: Key[]): string {
  return keys.map((key, depth) =>
    typeof key === "number" ? `[${key}]` : depth === 0 ? key : `.${key}`
  ).join("");
}

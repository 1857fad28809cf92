/** A failure inside a layout, on its way out to become a `LayoutError`. */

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

/** Does work that was put off, for the part `key` at `bitOffset`. */
export function finish(
  [key, bitOffset, work]: [Key, number, () => void],
): void {
  try {
    work();
  } catch (error) {
    throw within(error, key, bitOffset);
  }
}

export function pathOf(keys: Key[]): string {
  return keys.map((key, depth) =>
    typeof key === "number" ? `[${key}]` : depth === 0 ? key : `.${key}`
  ).join("");
}

/** Checks of arguments. Each returns what it was given, or throws. */
import { show } from "./show.ts";

/** The longest delay that a timer can hold, in milliseconds. */
export const MAX_DELAY = 2 ** 31 - 1;

/** Text that looks like a number or a boolean is named as text. */
function got(value: unknown): string {
  const confusing = typeof value === "string" &&
    /^(\d|true$|false$)/.test(value);
  return confusing ? `${show(value)}, which is a string` : show(value);
}

/** Returns an option that is a whole number in range, and throws otherwise. */
export function checkInteger(
  name: string,
  value: number,
  min: number,
  max = Infinity,
): number {
  if (Math.floor(value) === value && value >= min && value <= max) return value;
  const range = max === Infinity ? `${min} or more` : `from ${min} to ${max}`;
  throw new RangeError(
    `"${name}" must be a whole number ${range}: got ${got(value)}`,
  );
}

/** Returns an option that is a time a timer can hold, and throws otherwise. */
export function checkDelay(name: string, value: number): number {
  if (value >= 0 && value <= MAX_DELAY) return value;
  throw new RangeError(
    `"${name}" must be from 0 to ${MAX_DELAY} ms: got ${got(value)}`,
  );
}

/** As {@linkcode checkDelay}, but only a number will do, and `Infinity` too. */
export function checkTimeout(name: string, value: number): number {
  if (typeof value !== "number") {
    throw new RangeError(`"${name}" must be a number: got ${got(value)}`);
  }
  return value === Infinity ? value : checkDelay(name, value);
}

/** Throws unless `value` can be called. `action` completes "Cannot ...". */
export function checkFunction(action: string, value: unknown): void {
  if (typeof value === "function") return;
  const found = value === null ? "null" : typeof value;
  throw new TypeError(`Cannot ${action}: expected a function, got ${found}`);
}

/** Returns a `path` option, or throws if it is missing. */
export function checkPath(path: string): string {
  if (typeof path === "string" && path !== "") return path;
  throw new TypeError(`"path" must name a file: got ${show(path)}`);
}

/** Returns an option that is one of `choices`, and throws otherwise. */
export function checkChoice<T>(name: string, value: T, choices: T[]): T {
  if (choices.includes(value)) return value;
  const listed = choices.map(show).join(", ");
  throw new RangeError(
    `"${name}" must be one of ${listed}: got ${got(value)}`,
  );
}

/** Throws for any of the options that is given and is not a boolean. */
export function checkBooleans(options: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || typeof value === "boolean") continue;
    throw new TypeError(
      `"${name}" must be true or false: got ${got(value)}`,
    );
  }
}

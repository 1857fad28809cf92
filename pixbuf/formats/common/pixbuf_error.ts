import type { Output } from "./pixbuf_format.ts";

/** Why an image could not be loaded. */
export type PixbufErrorCode =
  | "unknown-format"
  | "corrupt"
  | "incomplete"
  | "too-large"
  | "unsupported";

/**
 * The error for bytes that do not make a usable image.
 *
 * @example Usage
 * ```ts
 * import { assertEquals, assertRejects } from "@std/assert";
 * import { PixbufAnimation, PixbufError } from "@patchbay/core/pixbuf";
 *
 * const text = new TextEncoder().encode("not a picture");
 * const load = () => PixbufAnimation.fromBytes(text);
 * assertEquals((await assertRejects(load, PixbufError)).code, "unknown-format");
 * ```
 */
export class PixbufError extends Error {
  /** The kind of fault. */
  readonly code: PixbufErrorCode;

  /** Makes an error of the given kind. */
  constructor(code: PixbufErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "PixbufError";
    this.code = code;
  }
}

/** Words a fault in a file of the named format. */
export function loadError(
  format: string,
  code: PixbufErrorCode,
  reason: string,
  options?: ErrorOptions,
): PixbufError {
  return new PixbufError(code, `Cannot load ${format}: ${reason}`, options);
}

/** As {@linkcode loadError}, for the most common code. */
export function corrupt(
  format: string,
  reason: string,
  options?: ErrorOptions,
): PixbufError {
  return loadError(format, "corrupt", reason, options);
}

/** Words a file that is over a limit, and names the option that raises it. */
export function overLimit(
  format: string,
  reason: string,
  option: string,
): PixbufError {
  const advice = `${reason} (the limit is the ${option} option)`;
  return loadError(format, "too-large", advice);
}

/** How V8, SpiderMonkey and JavaScriptCore word an allocation that failed. */
const NO_MEMORY = /allocation failed|invalid typed array length|out of memory/i;

export function isOutOfMemory(error: unknown): boolean {
  return error instanceof RangeError && NO_MEMORY.test(error.message);
}

export function outOfMemory(format: string, cause: unknown): PixbufError {
  return loadError(format, "too-large", "there is not enough memory", {
    cause,
  });
}

/** Runs a step of loading or decoding, in which an allocation may fail. */
export function allocating<T>(format: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw isOutOfMemory(error) ? outOfMemory(format, error) : error;
  }
}

/** True for a fault of the file. A limit is never passed over. */
export function isDamage(error: unknown): error is PixbufError {
  return error instanceof PixbufError && error.code !== "too-large";
}

/** Tries a way of decoding, and gives nothing if the file's damage defeats it. */
export function unlessDamaged<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
}

const LENIENT_ADVICE = " (the lenient option shows what can be decoded)";

/**
 * For damage that leaves something to show. Under `lenient` it becomes a
 * warning, and otherwise it is thrown with that advice. Other errors are thrown
 * as they are.
 */
export function passOver(
  output: Pick<Output, "lenient" | "warn">,
  error: unknown,
): void {
  if (!isDamage(error)) throw error;
  if (!output.lenient) throw advised(error, true);
  output.warn(error.message.replace(/^Cannot load [^:]*: /, ""));
}

/** Changes the error itself, since a format may throw one of its own class. */
export function advised(
  error: PixbufError,
  lenientHelps: boolean,
): PixbufError {
  const { message, stack } = error;
  error.message = message.replace(LENIENT_ADVICE, "") +
    (lenientHelps ? LENIENT_ADVICE : "");
  error.stack = stack?.replace(message, () => error.message);
  return error;
}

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

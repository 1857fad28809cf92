/**
 * Why the operating system refused something. The message is a bare reason,
 * which an `EndpointError` completes with the operation and the address.
 */
export class SystemError extends Error {
  override readonly name = "SystemError";
  readonly code: string;

  constructor(code: string, reason: string, options?: ErrorOptions) {
    super(reason, options);
    this.code = code;
  }
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof SystemError && error.code === code;
}

/** Runs `action`, and gives the failures listed by code a clearer reason. */
export function clarify<T>(
  reasons: Record<string, string | (() => string | undefined)>,
  action: () => T,
): T {
  try {
    return action();
  } catch (cause) {
    if (!(cause instanceof SystemError)) throw cause;
    const reason = reasons[cause.code];
    const text = typeof reason === "function" ? reason() : reason;
    if (text === undefined) throw cause;
    throw new SystemError(cause.code, text, { cause });
  }
}

/** Runs `action`, and gives undefined if the system refuses it. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof SystemError) return undefined;
    throw error;
  }
}

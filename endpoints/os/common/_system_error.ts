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

/** Reasons with their remedies, by code. */
export const EXPLANATIONS: Record<string, string> = {
  EACCES: "permission denied (check the file's owner and mode; a port " +
    "below 1024 needs CAP_NET_BIND_SERVICE)",
  EADDRINUSE: "the address is in use (stop the program that holds it, " +
    "or choose another)",
  EADDRNOTAVAIL: "the address is not one of this machine's " +
    "(check the local hostname)",
  ECONNREFUSED: "connection refused (check that a server is listening there)",
  ECONNRESET: "connection reset by the peer",
  EMFILE: "too many open files (close some, or raise the limit with ulimit -n)",
  ENOENT: "no such file or directory (check the path)",
  ENOTFOUND: "unknown host (check the name, or use an IP address)",
  EPIPE: "the peer closed the connection",
};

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

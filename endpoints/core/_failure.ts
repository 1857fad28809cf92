/** Words an endpoint's errors, and delivers those that have no caller. */
import { reportUncaught } from "../../_internal/errors.ts";
import type { Signal } from "../../signals/mod.ts";
import { EXPLANATIONS, SystemError } from "../os/common/_system_error.ts";
import { EndpointError, type EndpointOperation } from "./endpoint_error.ts";

const VERBS: Record<EndpointOperation, string> = {
  open: "open",
  close: "close",
  read: "read from",
  write: "write to",
  state: "use",
};

/** Codes for the errors that Deno gives none, by their name or message. */
const CODES: [RegExp, string][] = [
  [/^NotCapable/, "EPERM"],
  [
    /failed to lookup address|getaddrinfo|No resolved address|invalid host/i,
    "ENOTFOUND",
  ],
  [/^(ConnectionReset|UnexpectedEof)/, "ECONNRESET"],
  [/^BrokenPipe/, "EPIPE"],
  [/^TimedOut/, "ETIMEDOUT"],
  [/^InvalidData/, "EPROTO"],
  [/\(os error 24\)/, "EMFILE"],
  [/Message too long|\(os error 10040\)/, "EMSGSIZE"],
  [/_unix"` not supported/, "ENOTSUP"],
];

/** Makes the error `Cannot <operation> "<subject>": <why>`. */
export function failure(
  subject: unknown,
  operation: EndpointOperation,
  code: string,
  why: string,
  cause?: unknown,
): EndpointError {
  return new EndpointError(
    `Cannot ${VERBS[operation]} ${JSON.stringify(String(subject))}: ${why}`,
    cause === undefined ? { operation, code } : { operation, code, cause },
  );
}

/** Explains whatever a transport threw as an `EndpointError`. */
export function explain(
  subject: unknown,
  operation: EndpointOperation,
  error: unknown,
): EndpointError {
  if (error instanceof EndpointError) return error;
  if (error instanceof SystemError) {
    return failure(subject, operation, error.code, error.message, error);
  }
  const { code: given, message = String(error) } = Object(error);
  const code = CODES.find(([pattern]) => pattern.test(String(error)))?.[1] ??
    (typeof given === "string" ? given : "EIO");
  const why = EXPLANATIONS[code] ?? message;
  return failure(subject, operation, code, why, error);
}

/** Makes system calls for a user. Their failures name `subject`. */
export function onBehalfOf<T>(
  subject: unknown,
  operation: EndpointOperation,
  action: () => T,
): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    throw explain(subject, operation, error);
  }
}

/** The error of a call on something closed, or that closing cut short. */
export function closedFailure(
  subject: unknown,
  operation: EndpointOperation,
  reason?: EndpointError,
): EndpointError {
  const why = `it is closed (${reason?.message ?? "open() opens it again"})`;
  return failure(subject, operation, reason?.code ?? "EBADF", why, reason);
}

/** The error of an open that a close overtook. */
export function cancelledOpen(subject: unknown): EndpointError {
  return failure(subject, "open", "ECANCELED", "it was closed while opening");
}

export function asError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  return new Error(String(thrown), { cause: thrown });
}

/** Gives an error that has no caller to `onError`, or else to the runtime. */
export function report(onError: Signal<[Error]>, thrown: unknown): void {
  const error = asError(thrown);
  if (onError.empty) return reportUncaught(error);
  try {
    onError.emit(error);
  } catch (second) {
    reportUncaught(second);
  }
}

/** Emits a signal, and reports what a slot throws instead of throwing it. */
export function emitGuarded<A extends unknown[]>(
  onError: Signal<[Error]>,
  signal: Signal<A>,
  ...args: A
): void {
  try {
    signal.emit(...args);
  } catch (error) {
    report(onError, error);
  }
}

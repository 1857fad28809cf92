import { holdSystem } from "./_os.ts";
import { SystemError, toEndpointError } from "./_system_error.ts";
import type { EndpointOperation } from "./endpoint_error.ts";

/** Makes system calls outside an open endpoint. Failures name `subject`. */
export function withSystem<T>(
  subject: unknown,
  action: () => T,
  operation: EndpointOperation = "open",
): T {
  try {
    using _system = holdSystem();
    return action();
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    throw toEndpointError(subject, operation, error);
  }
}

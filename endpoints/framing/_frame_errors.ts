import { checkInteger } from "../../_internal/checks.ts";
import { failure } from "../core/_failure.ts";
import { EndpointError } from "../core/endpoint_error.ts";
import type { FramingOptions } from "./framing_codec.ts";

export function maxSizeOf({ maxSize = 2 ** 20 }: FramingOptions): number {
  return checkInteger("maxSize", maxSize, 1, 2 ** 30);
}

export function badFrame(why: string, code = "EBADMSG"): EndpointError {
  return new EndpointError(`Cannot read a frame: ${why}`, {
    operation: "read",
    code,
  });
}

export function oversizedFrame(maxSize: number): EndpointError {
  return badFrame(
    `it is longer than ${maxSize} bytes (raise "maxSize")`,
    "EMSGSIZE",
  );
}

export function cutFrame(): EndpointError {
  return badFrame("the input ended in the middle of it");
}

export function badMessage(why: string, code = "EINVAL"): EndpointError {
  return new EndpointError(`Cannot frame a message: ${why}`, {
    operation: "write",
    code,
  });
}

export function checkMessageSize(
  { length }: Uint8Array,
  maxSize: number,
): void {
  if (length <= maxSize) return;
  throw badMessage(
    `it has ${length} bytes, and the limit is ${maxSize}`,
    "EMSGSIZE",
  );
}

/** Adds the address to a framing's error, since a framing knows none. */
export function locate(endpoint: unknown, error: Error): Error {
  if (!(error instanceof EndpointError)) return error;
  const why = error.message.replace(
    /^Cannot (?:read a (frame)|frame a (message))/,
    "bad $1$2",
  );
  if (why === error.message) return error;
  return failure(endpoint, error.operation, error.code, why, error);
}

/** What an endpoint was doing when it failed. */
export type EndpointOperation = "open" | "close" | "read" | "write" | "state";

/** Options for {@linkcode EndpointError}. */
export interface EndpointErrorOptions extends ErrorOptions {
  /** What failed. */
  operation: EndpointOperation;
  /** Why, as an errno name. `"EIO"` by default. */
  code?: string;
}

/**
 * A failure of an endpoint, a server or a framing.
 *
 * @example Usage
 * ```ts
 * import { assertEquals, assertRejects } from "@std/assert";
 * import { EndpointError, UnixEndpoint } from "@patchbay/core/endpoints";
 *
 * const socket = new UnixEndpoint({ path: "/no/such/socket" });
 * const error = await assertRejects(() => socket.open(), EndpointError);
 * assertEquals([error.operation, error.code], ["open", "ENOENT"]);
 * ```
 */
export class EndpointError extends Error {
  /** Always `"EndpointError"`. */
  override readonly name: string = "EndpointError";
  /** What failed. */
  readonly operation: EndpointOperation;
  /** Why, as an errno name such as `"ENOENT"`. */
  readonly code: string;

  /** Makes an error. A good message names the address, cause and remedy. */
  constructor(message: string, options: EndpointErrorOptions) {
    super(message, options);
    this.operation = options.operation;
    this.code = options.code ?? "EIO";
  }
}

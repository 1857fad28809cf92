import { checkPath } from "../../_internal/checks.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";
import { SocketEndpoint } from "./socket_endpoint.ts";

/** Options for {@linkcode UnixEndpoint}. */
export interface UnixEndpointOptions extends EndpointOptions {
  /** The server's socket file. */
  path: string;
}

/**
 * A connection on a Unix domain socket. It needs `--allow-net`, and
 * `--allow-read` and `--allow-write` for the path.
 *
 * @example Usage
 * ```ts
 * import { UnixEndpoint } from "@patchbay/core/endpoints";
 *
 * export async function notify(path: string, text: string) {
 *   await using socket = new UnixEndpoint({ path });
 *   await socket.write(text);
 * }
 * ```
 */
export class UnixEndpoint extends SocketEndpoint {
  /** Always `"unix"`. */
  override readonly type: string = "unix";
  /** The server's socket file. */
  readonly path: string;

  /**
   * Makes a closed endpoint, which its first use connects.
   *
   * @throws {TypeError} If `path` is missing, or a name is in the wrong case.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(options: UnixEndpointOptions) {
    super(options);
    this.path = checkPath(options.path);
  }

  /** The socket file's path. */
  override toString(): string {
    return this.path;
  }

  /** Makes the connection. */
  protected connect(): Promise<Deno.Conn> {
    return Deno.connect({ transport: "unix", path: this.path });
  }
}

import { checkPath } from "../../_internal/checks.ts";
import { failure } from "../core/_failure.ts";
import { connectionOptions } from "./_options.ts";
import { listenOnFile } from "./_socket_file.ts";
import { ACCEPTED } from "./socket_endpoint.ts";
import { SocketServer, type SocketServerOptions } from "./socket_server.ts";
import { UnixEndpoint } from "./unix_endpoint.ts";

/** Options for {@linkcode UnixServer}. */
export interface UnixServerOptions extends SocketServerOptions {
  /** The socket file to make. It must not exist. */
  path: string;
}

/**
 * Accepts connections on a Unix domain socket, and removes the file when it
 * closes, unless another has taken its place. It needs the permissions of {@linkcode UnixEndpoint}.
 *
 * @example Usage
 * ```ts
 * import { UnixServer } from "@patchbay/core/endpoints";
 *
 * export async function greet(path: string) {
 *   await using server = new UnixServer({ path });
 *   await using client = await server.accept();
 *   await client.write("hello\n");
 * }
 * ```
 */
export class UnixServer extends SocketServer<UnixEndpoint> {
  /** The socket file. */
  readonly path: string;
  readonly #options: UnixServerOptions;

  /**
   * Makes a closed server, which its first use opens.
   *
   * @throws {TypeError} If `path` is missing, or a name is in the wrong case.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(options: UnixServerOptions) {
    super(options);
    this.path = checkPath(options.path);
    this.#options = { ...options };
  }

  /** The socket file's path. */
  toString(): string {
    return this.path;
  }

  /** Makes the socket file, which goes with the listener. */
  protected listen(): Deno.Listener {
    try {
      return listenOnFile(this.path);
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
      const why = "the file exists (remove it if no server is using it)";
      throw failure(this, "open", "EADDRINUSE", why, error);
    }
  }

  /** Makes the endpoint of an accepted connection. */
  protected adopt(conn: Deno.Conn): UnixEndpoint {
    const options = { ...connectionOptions(this.#options), [ACCEPTED]: conn };
    return new UnixEndpoint({ ...options, path: this.path });
  }
}

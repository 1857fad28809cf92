import { onBehalfOf } from "../core/_failure.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";
import { close, createPipe } from "../os/_os.ts";
import { FdEndpoint } from "./fd_endpoint.ts";

/** The two ends of an anonymous pipe. Disposing it disposes both. */
export interface Pipe extends AsyncDisposable {
  /** Gives what `writer` is sent, and ends when that closes. */
  readonly reader: FdEndpoint;
  /** Waits while the pipe is full. */
  readonly writer: FdEndpoint;
}

/**
 * Makes an anonymous pipe. It runs on Linux and macOS, and needs
 * `--allow-ffi`.
 *
 * @throws {EndpointError} `EPERM` without `--allow-ffi`, and `ENOTSUP` on
 * another system.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { openPipe } from "@patchbay/core/endpoints";
 *
 * await using pipe = openPipe();
 * await pipe.writer.write("hello");
 * assertEquals((await pipe.reader.read())?.text(), "hello");
 * ```
 */
export function openPipe(
  options: Omit<EndpointOptions, "reconnect"> = {},
): Pipe {
  return onBehalfOf("a new pipe", "open", () => {
    using undo = new DisposableStack();
    const [reader, writer] = createPipe().map((fd) => undo.adopt(fd, close))
      .map((fd) => new FdEndpoint({ ...options, fd, closeFd: true }));
    undo.move();
    async function dispose(): Promise<void> {
      await using _reader = reader;
      await using _writer = writer;
    }
    return { reader: reader!, writer: writer!, [Symbol.asyncDispose]: dispose };
  });
}

import { sleep } from "../../_internal/abort.ts";
import { onBehalfOf } from "../core/_failure.ts";
import type {
  CloseOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import {
  FdEndpoint,
  type FdEndpointOptions,
} from "../descriptors/fd_endpoint.ts";
import * as os from "../os/_os.ts";
import { attempt } from "../os/common/_system_error.ts";
import { DEFAULT_SETTINGS } from "./_tty_settings.ts";

/** A new pty's own rate, which means nothing to it. */
const BAUD_RATE = 38400;

/** How long closing waits for the port to read more of what it was sent. */
const LINGER = 500;
const LINGER_POLL_INTERVAL = 2;

/** A pseudo-terminal. Disposing it disposes `master`. */
export interface Pty extends AsyncDisposable {
  /** The device's side. Closing it is like unplugging the device. */
  readonly master: FdEndpoint;
  /** The port's side, for a `TtyEndpoint` or any other program. */
  readonly path: string;
}

/**
 * Makes a pseudo-terminal, to simulate a serial device. The port may be opened
 * late, closed and opened again. It runs on Linux and macOS, and needs
 * `--allow-ffi`.
 *
 * @throws {EndpointError} `EPERM` without `--allow-ffi`, and `ENOTSUP` on
 * another system.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { openPty, TtyEndpoint } from "@patchbay/core/endpoints";
 *
 * await using pty = openPty();
 * await pty.master.write("ready\r\n");
 * await using port = new TtyEndpoint({ path: pty.path, baudRate: 9600 });
 * assertEquals((await port.read())?.text(), "ready\r\n");
 * ```
 */
export function openPty(options: Omit<EndpointOptions, "reconnect"> = {}): Pty {
  return onBehalfOf("a new pty", "open", () => {
    using undo = new DisposableStack();
    const line = { ...DEFAULT_SETTINGS, baudRate: BAUD_RATE };
    const { master: fd, port, path } = os.createPty(line, undo);
    const master = new PtyMaster({ ...options, fd }, path, port);
    undo.move();
    const dispose = (): Promise<void> => master[Symbol.asyncDispose]();
    return { master, path, [Symbol.asyncDispose]: dispose };
  });
}

/** The device's side of a pty. */
class PtyMaster extends FdEndpoint {
  override readonly type: string = "pty";
  readonly path: string;
  /**
   * The port's side, held open. Without it the master would hang up whenever no
   * program has the port open.
   */
  #keeper: number | undefined;

  constructor(options: FdEndpointOptions, path: string, keeper: number) {
    super({ ...options, closeFd: true });
    this.path = path;
    this.#keeper = keeper;
  }

  override async close(options?: CloseOptions): Promise<void> {
    await super.close(options);
    this.#releaseKeeper();
  }

  override toString(): string {
    return `the master of ${this.path}`;
  }

  protected override async closeTransport(
    options: { force: boolean },
  ): Promise<void> {
    this.#releaseKeeper();
    if (!options.force) await this.#linger();
    await super.closeTransport(options);
  }

  #releaseKeeper(): void {
    if (this.#keeper === undefined) return;
    os.close(this.#keeper);
    this.#keeper = undefined;
  }

  /** Closing a master destroys the input that the port has not read. */
  async #linger(): Promise<void> {
    let before = 0;
    for (let waited = 0; waited < LINGER; waited += LINGER_POLL_INTERVAL) {
      const unread = attempt(() =>
        os.flavor().unreadByPort(this.handle.fd, this.path)
      );
      if (!unread) return;
      if (unread !== before) waited = 0;
      before = unread;
      await sleep(LINGER_POLL_INTERVAL);
    }
  }
}

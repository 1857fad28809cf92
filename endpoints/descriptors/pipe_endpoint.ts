import { sleep } from "../../_internal/abort.ts";
import {
  checkBooleans,
  checkChoice,
  checkInteger,
  checkPath,
} from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import type { EndpointOptions } from "../core/endpoint_options.ts";
import { clarify, hasCode, SystemError } from "../os/common/_system_error.ts";
import type { AccessMode } from "../os/common/descriptor_types.ts";
import { DescriptorEndpoint } from "./descriptor_endpoint.ts";
import * as os from "../os/_os.ts";

/** Nothing tells a writer that a reader has come, so it looks this often. */
const READER_POLL_INTERVAL = 20;

/** Options for {@linkcode PipeEndpoint}. */
export interface PipeEndpointOptions extends EndpointOptions {
  /** The FIFO's path. */
  path: string;
  /**
   * `"read"` ends when the last writer leaves. `"write"` waits in `open()` for a
   * reader. `"read-write"` never waits or ends, and can read its own writes.
   */
  mode: AccessMode;
  /**
   * Whether to make the FIFO if it is absent. It stays after closing.
   *
   * @default {false}
   */
  create?: boolean;
  /**
   * The permissions of a new FIFO, less the umask.
   *
   * @default {0o600}
   */
  permissions?: number;
}

/**
 * A byte stream on a FIFO (a named pipe). Linux only; it needs `--allow-ffi`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { PipeEndpoint } from "@patchbay/core/endpoints";
 *
 * const folder = await Deno.makeTempDir();
 * const path = `${folder}/fifo`;
 * await using reader = new PipeEndpoint({ path, mode: "read", create: true });
 * await using writer = new PipeEndpoint({ path, mode: "write" });
 * await reader.open();
 * await writer.write("hello");
 * assertEquals((await reader.read())?.text(), "hello");
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export class PipeEndpoint extends DescriptorEndpoint {
  /** Always `"stream"`. */
  readonly kind = "stream";
  /** `"fifo"`. */
  override readonly type: string = "fifo";
  /** The FIFO's path. */
  readonly path: string;
  readonly #create: boolean;
  readonly #permissions: number;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @throws {RangeError} If an option is out of range.
   * @throws {TypeError} If an option has the wrong type, or has a wrong name and
   * would not take effect.
   */
  constructor(options: PipeEndpointOptions) {
    super(options);
    const { path, mode, create = false, permissions = 0o600 } = options;
    checkBooleans({ create });
    this.path = checkPath(path);
    this.access = checkChoice("mode", mode, ["read", "write", "read-write"]);
    this.#create = create;
    this.#permissions = checkInteger("permissions", permissions, 0, 0o777);
    checkOptionNames(options, { mode, create, permissions });
    if (mode === "write") this.endTransport = () => this.handle.close();
  }

  /** The path. */
  override toString(): string {
    return this.path;
  }

  /** @internal */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    os.requireLinux("FIFOs");
    const flavor = os.flavor();
    const open = (): number => this.#openFifo();
    const transfer: os.Transfer = {
      read: (fd) => os.readAnyChunk(flavor, fd),
      write: os.write,
    };
    while (true) {
      try {
        this.handle = new os.Descriptor(flavor, open, transfer);
        return;
      } catch (error) {
        if (!hasCode(error, "ENXIO")) throw error;
      }
      await sleep(READER_POLL_INTERVAL, signal);
    }
  }

  #openFifo(): number {
    const { path } = this;
    if (this.#create) os.ensureFifo(path, this.#permissions);
    const reasons = { ENOENT: "no such FIFO (create: true makes one)" };
    // Checked before opening, which can have effects on a device.
    if (!clarify(reasons, () => os.isFifoPath(path))) {
      throw new SystemError("EINVAL", "it is not a FIFO");
    }
    return os.open(path, this.access);
  }
}

import { checkBooleans, checkInteger } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import type {
  CloseOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { attempt, SystemError } from "../os/common/_system_error.ts";
import { DescriptorEndpoint } from "./descriptor_endpoint.ts";
import * as os from "../os/_os.ts";

const STDERR = 2;
const CLOSED_FOR_GOOD = "a descriptor cannot be opened again";

/** Options for {@linkcode FdEndpoint}. */
export interface FdEndpointOptions extends EndpointOptions {
  /** An open descriptor of this process. */
  fd: number;
  /**
   * Whether closing the endpoint closes `fd`, for good.
   *
   * @default {true} except for standard input, output and error
   */
  closeFd?: boolean;
}

/**
 * A byte stream on a descriptor that is already open: a pipe, a socket, a
 * device or a file. It runs on Linux and macOS, and needs
 * `--allow-ffi`.
 *
 * @example Write to standard output
 * ```ts
 * import { FdEndpoint } from "@patchbay/core/endpoints";
 *
 * await using stdout = new FdEndpoint({ fd: 1 });
 * await stdout.write("hello\n");
 * ```
 */
export class FdEndpoint extends DescriptorEndpoint {
  /** Always `"stream"`. */
  readonly kind = "stream";
  /** `"fd"`. */
  override readonly type: string = "fd";
  /** The descriptor that it was given. */
  readonly fd: number;
  /**
   * @ignore
   * @internal
   */
  declare protected handle: os.Descriptor;
  readonly #owned: boolean;
  /** Why `fd` must be left alone: the number may by now be another file's. */
  #spent?: string;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @throws {RangeError} If an option is out of range.
   * @throws {TypeError} If an option has the wrong type, or has a wrong name and
   * would not take effect.
   */
  constructor(options: FdEndpointOptions) {
    super(options);
    const { fd, closeFd } = options;
    checkBooleans({ closeFd });
    this.fd = checkInteger("fd", fd, 0, 2 ** 31 - 1);
    this.#owned = closeFd ?? fd > STDERR;
    checkOptionNames(options, { closeFd: this.#owned }, {
      autoclose: "closeFd",
    });
    // Without permission or a valid descriptor, it is the open that says so.
    attempt(() => this.#inspect());
  }

  /** Sends what is queued, then closes the descriptor, even if never used. */
  override async close(options?: CloseOptions): Promise<void> {
    await super.close(options);
    if (!this.#owned || this.#spent || this.state !== "closed") return;
    this.#spent = CLOSED_FOR_GOOD;
    attempt(() => os.close(this.fd));
  }

  /** Such as `"fd 3"`. */
  override toString(): string {
    return `fd ${this.fd}`;
  }

  /** @internal */
  protected openTransport(): void {
    if (this.#spent) throw new SystemError("EBADF", this.#spent);
    // Checked first, or the readiness loop could be given the free number.
    this.#inspect();
    const flavor = os.flavor();
    const open = (): number => {
      if (!this.#owned) return os.duplicate(this.fd);
      this.#spent = CLOSED_FOR_GOOD;
      return this.fd;
    };
    this.handle = new os.Descriptor(flavor, open, {
      read: (fd) => os.withoutBlocking(fd, () => os.readAnyChunk(flavor, fd)),
      write: (fd, bytes) => os.withoutBlocking(fd, () => os.write(fd, bytes)),
    });
  }

  #inspect(): void {
    const { fd } = this;
    const access = os.accessMode(fd);
    if (access === undefined) {
      this.#spent = "it is not an open descriptor";
      throw new SystemError("EBADF", this.#spent);
    }
    this.access = access;
    // Shutting a borrowed socket down would also end it for its owner.
    const canEnd = access === "write" || (this.#owned && os.isSocket(fd));
    this.endTransport = canEnd ? () => this.#end() : undefined;
  }

  #end(): void | Promise<void> {
    if (this.access === "write") return this.handle.close();
    os.shutdownWrite(this.handle.fd);
  }
}

import { failure } from "../core/_failure.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { WriteOptions } from "../core/endpoint_options.ts";
import type { AccessMode } from "../os/common/descriptor_types.ts";
import type { Descriptor } from "./_descriptor.ts";

/**
 * What the endpoints on a file descriptor have in common.
 *
 * @internal
 */
export abstract class DescriptorEndpoint extends Endpoint {
  /** The latest descriptor. The base class uses none before an open. */
  protected descriptor!: Descriptor;
  /** The directions in which the descriptor works. */
  protected access: AccessMode = "read-write";

  /** Sends a copy of `data` after earlier writes, and returns its size. */
  override write(
    data: Uint8Array | string | Data,
    options?: WriteOptions,
  ): Promise<number> {
    // Left to the system, this mistake would count as a loss and end the input.
    if (this.access !== "read") return super.write(data, options);
    const why = "it is open for reading only";
    return Promise.reject(failure(this, "write", "EBADF", why));
  }

  /** Opens the descriptor. If it throws, it leaves nothing behind. */
  protected abstract openDescriptor(
    signal: AbortSignal,
  ): Descriptor | Promise<Descriptor>;

  /** Tries to read: null is the end, and undefined is nothing yet. */
  protected abstract tryReceive(
    fd: number,
  ): Data | Uint8Array | null | undefined;

  /** Tries to write: gives the count, or undefined if there is no room. */
  protected abstract trySend(fd: number, data: Data): number | undefined;

  /** Opens the descriptor. */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    this.descriptor = await this.openDescriptor(signal);
  }

  /** Closes the descriptor. */
  protected closeTransport(_options: { force: boolean }): Promise<void> {
    return this.descriptor.close();
  }

  /** Waits for input. A descriptor that only writes is at its end. */
  protected receive():
    | Data
    | Uint8Array
    | null
    | Promise<Data | Uint8Array | null> {
    if (this.access === "write") return null;
    return this.descriptor.whenReadable((fd) => this.tryReceive(fd));
  }

  /** Waits for room, and sends what fits. */
  protected send(data: Data): number | Promise<number> {
    return this.descriptor.whenWritable((fd) => this.trySend(fd, data));
  }

  /** Sets whether a pending receive goes on. */
  protected override refTransport(wanted: boolean): void {
    this.descriptor.wantRead(wanted);
  }
}

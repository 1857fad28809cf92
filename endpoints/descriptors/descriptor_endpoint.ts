import { failure } from "../core/_failure.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { WriteOptions } from "../core/endpoint_options.ts";
import type { Handle } from "../os/common/_port.ts";
import type { AccessMode } from "../os/common/descriptor_types.ts";

/**
 * The base of the endpoints on something that the operating system has opened:
 * a serial port, a FIFO, a descriptor or a message queue. For a transport of
 * your own, extend {@linkcode Endpoint} instead.
 *
 * @example Tell which endpoints need `--allow-ffi`
 * ```ts
 * import { assert } from "@std/assert";
 * import { DescriptorEndpoint, endpointFromUrl } from "@patchbay/core/endpoints";
 *
 * assert(endpointFromUrl("fifo:///tmp/jobs") instanceof DescriptorEndpoint);
 * ```
 */
export abstract class DescriptorEndpoint extends Endpoint {
  /**
   * The latest opening, which `openTransport()` sets.
   *
   * @ignore
   * @internal
   */
  protected handle!: Handle<Data | Uint8Array>;
  /**
   * The directions in which it works.
   *
   * @ignore
   * @internal
   */
  protected access: AccessMode = "read-write";

  /**
   * Sends a copy of `data` after earlier writes, and returns its size.
   *
   * @throws {EndpointError} `EBADF` if it is open for reading only.
   */
  override write(
    data: Uint8Array | string | Data,
    options?: WriteOptions,
  ): Promise<number> {
    // Left to the system, this mistake would count as a loss and end the input.
    if (this.access !== "read") return super.write(data, options);
    const why = "it is open for reading only";
    return Promise.reject(failure(this, "write", "EBADF", why));
  }

  /** @internal */
  protected closeTransport(_options: { force: boolean }): Promise<void> {
    return this.handle.close();
  }

  /** @internal */
  protected receive(): ReturnType<Handle<Data | Uint8Array>["read"]> {
    return this.access === "write" ? null : this.handle.read();
  }

  /** @internal */
  protected send({ bytes, priority }: Data): number | Promise<number> {
    return this.handle.write(bytes, priority);
  }

  /** @internal */
  protected override refTransport(wanted: boolean): void {
    this.handle.wantRead(wanted);
  }
}

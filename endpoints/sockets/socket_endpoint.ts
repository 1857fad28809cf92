import { failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import { type Address, toAddress } from "../core/address.ts";
import { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type {
  AbortOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { requireDeno } from "./_runtime.ts";

/** A hidden option: the connection that a server accepted. */
export const ACCEPTED: unique symbol = Symbol("accepted");

// An idle connection holds a small buffer, and a busy one makes few calls.
const MIN_BUFFER = 8 * 1024;
const MAX_BUFFER = 512 * 1024;

/**
 * A byte stream on a connected socket: what TCP and Unix sockets share.
 *
 * @example Usage
 * ```ts
 * import type { SocketEndpoint } from "@patchbay/core/endpoints";
 *
 * export async function ask(socket: SocketEndpoint, question: string) {
 *   await socket.write(question);
 *   await socket.closeWrite();
 *   return await new Response(socket.readable).text();
 * }
 * ```
 */
export abstract class SocketEndpoint extends Endpoint {
  /** A socket carries a stream of bytes. */
  readonly kind = "stream";
  /** What a server accepted, and `null` once that has been used. */
  #accepted?: Deno.Conn | null;
  #conn?: Deno.Conn;
  #from?: Address;
  #buffer?: Uint8Array;
  #reading?: Promise<unknown>;
  #writing?: Promise<unknown>;

  /** Makes a closed endpoint, which its first use connects. */
  constructor(options: EndpointOptions = {}) {
    super(options);
    this.#accepted = (options as { [ACCEPTED]?: Deno.Conn })[ACCEPTED];
  }

  /** Sends what is queued, then tells the peer that no more is coming. */
  closeWrite(options?: AbortOptions): Promise<void> {
    return this[SERVICES].endWrite(options?.signal);
  }

  /** The socket, while it is open. */
  protected get connection(): Deno.Conn | undefined {
    return this.#conn;
  }

  /** Makes the connection. */
  protected abstract connect(signal: AbortSignal): Promise<Deno.Conn>;

  /** Connects, or takes over what a server accepted. */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    requireDeno();
    if (this.#accepted === null) {
      const why = "only the client can connect again";
      throw failure(this, "open", "ENOTCONN", why);
    }
    const conn = this.#conn = this.#accepted ?? await this.connect(signal);
    this.#accepted &&= null;
    const { remoteAddr } = conn;
    this.#from = "hostname" in remoteAddr ? toAddress(remoteAddr) : undefined;
  }

  /** Closes the socket. */
  protected async closeTransport(): Promise<void> {
    this.#conn!.ref();
    this.#conn!.close();
    this.#conn = this.#buffer = undefined;
    // The descriptor is free only once its pending operations have rejected,
    // and without the ref() the process could exit before that.
    await Promise.allSettled([this.#reading, this.#writing]);
  }

  /** Reads what has arrived. */
  protected async receive(): Promise<Data | null> {
    const buffer = this.#buffer ??= new Uint8Array(MIN_BUFFER);
    const size = await (this.#reading = this.#conn!.read(buffer));
    if (size === null) return null;
    const bytes = buffer.slice(0, size);
    if (size === buffer.length && size < MAX_BUFFER) {
      this.#buffer = new Uint8Array(size * 2);
    }
    return new Data(bytes, { from: this.#from });
  }

  /** Writes what the socket has room for. */
  protected send(data: Data): Promise<number> {
    return this.#writing = this.#conn!.write(data.bytes);
  }

  /** Half-closes the socket. */
  protected override endTransport(): Promise<void> {
    return this.#conn!.closeWrite();
  }

  /** Sets whether a pending read keeps the process alive. */
  protected override refTransport(wanted: boolean): void {
    if (wanted) this.#conn!.ref();
    else this.#conn!.unref();
  }
}

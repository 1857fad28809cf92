import { checkInteger } from "../../_internal/checks.ts";
import { Signal, type SignalSource } from "../../signals/mod.ts";
import { emitGuarded, explain, failure } from "./_failure.ts";
import { LAYER, type Layer, SERVICES, type Services } from "./_layer.ts";
import { Link } from "./_link.ts";
import type { Send } from "./_outbox.ts";
import { tapIterator, tapStream } from "./_tap.ts";
import type { Data } from "./data.ts";
import type { EndpointOperation } from "./endpoint_error.ts";
import type {
  AbortOptions,
  CloseOptions,
  EndpointOptions,
  EndpointState,
  ReadOptions,
  WriteOptions,
} from "./endpoint_options.ts";

/**
 * A place where bytes come in and go out, with the same rules on every
 * transport. A subclass says only how to open, close, receive and send.
 *
 * @example A transport that gives back what it is sent
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { type Data, Endpoint } from "@patchbay/core/endpoints";
 *
 * class Loopback extends Endpoint {
 *   readonly kind = "message";
 *   #pipe = new TransformStream<Data, Data>({}, {}, { highWaterMark: 16 });
 *   #reader = this.#pipe.readable.getReader();
 *   #writer = this.#pipe.writable.getWriter();
 *
 *   protected openTransport() {}
 *   protected closeTransport() {}
 *   protected async receive() {
 *     return (await this.#reader.read()).value ?? null;
 *   }
 *   protected send(data: Data) {
 *     return this.#writer.write(data);
 *   }
 * }
 *
 * await using loopback = new Loopback();
 * await loopback.write("ping");
 * assertEquals((await loopback.read())?.text(), "ping");
 * ```
 */
export abstract class Endpoint implements AsyncDisposable, AsyncIterable<Data> {
  /** Whether it carries a stream of bytes, or messages that stay whole. */
  abstract readonly kind: "stream" | "message";
  /** The transport's name, such as `"udp"`. A subclass's is its class name. */
  readonly type: string = this.constructor.name;
  /** Whether leaving an `await using` block closes it. */
  closeOnDispose: boolean;
  /** Emits each `Data` once, however it was asked for. */
  readonly onData: SignalSource<[data: Data]>;
  /** Emits after each open, a reconnect included. */
  readonly onOpened: SignalSource;
  /** Emits at the end of input. */
  readonly onEnd: SignalSource;
  /** Emits once the transport is released, with the reason if it was lost. */
  readonly onClosed: SignalSource<[reason?: Error]>;
  /** Emits errors that have no caller, such as a slot's or a bad frame's. */
  readonly onError: SignalSource<[error: Error]>;

  readonly #link: Link;
  readonly #onStopChanged = new Signal<[read: boolean, write: boolean]>();
  readonly #send: Send = (data) => this.send(data);
  #readable?: ReadableStream<Uint8Array>;
  #writable?: WritableStream<Uint8Array>;

  /** Makes a closed endpoint, which its first use opens. */
  constructor(options: EndpointOptions = {}) {
    const link = this.#link = new Link({
      isStream: () => this.kind === "stream",
      open: (signal) => this.openTransport(signal),
      close: (force) => this.closeTransport({ force }),
      receive: () => this.receive(),
      keepAlive: (wanted) => this.refTransport?.(wanted),
      canEnd: () => this.endTransport !== undefined,
      end: () => this.endTransport?.(),
      toString: () => this.toString(),
    }, options);
    this.closeOnDispose = options.closeOnDispose ?? true;
    this.onData = link.onData;
    this.onOpened = link.onOpened;
    this.onEnd = link.onEnd;
    this.onClosed = link.onClosed;
    this.onError = link.onError;
  }

  /** Emits `readStopped` and `writeStopped` when either changes. */
  get onStopChanged(): SignalSource<[read: boolean, write: boolean]> {
    return this.#onStopChanged;
  }

  /** Where it is in its life. */
  get state(): EndpointState {
    return this.#link.state;
  }

  /** Whether {@linkcode Endpoint.start} is in effect. */
  get started(): boolean {
    return this.#link.inbox.started;
  }

  /** Whether {@linkcode Endpoint.stopRead} is in effect. */
  get readStopped(): boolean {
    return this.#link.inbox.stopped;
  }

  /** Whether {@linkcode Endpoint.stopWrite} is in effect. */
  get writeStopped(): boolean {
    return this.#link.outbox.stopped;
  }

  /** The bytes written that the transport has not taken yet. */
  get queuedBytes(): number {
    return this.#link.outbox.bytes;
  }

  /** The input as a stream. After one ends or is cancelled, this is new. */
  get readable(): ReadableStream<Uint8Array> {
    return this.#readable ??= tapStream(
      this.#link.inbox,
      this.#link.admitRead,
      () => this.#readable = undefined,
    );
  }

  /** The output as a stream. Closing it half-closes a socket. */
  get writable(): WritableStream<Uint8Array> {
    const spent = (): void => this.#writable = undefined;
    return this.#writable ??= new WritableStream({
      write: async (chunk, { signal }) => {
        await this.write(chunk, { signal }).catch((error) => {
          spent();
          throw error;
        });
      },
      close: () => this.#link.endWrite().finally(spent),
      abort: spent,
    });
  }

  /** Opens it, unless it is open. */
  open(options?: AbortOptions): Promise<void> {
    return this.#link.open(options?.signal);
  }

  /** Sends what is queued, and resolves once the transport is released. */
  close(options: CloseOptions = {}): Promise<void> {
    return this.#link.close(options);
  }

  /** Opens or closes it. */
  async changeState(
    state: "open" | "closed",
    options?: AbortOptions,
  ): Promise<void> {
    if (state === "open") return await this.open(options);
    if (state === "closed") return await this.close(options);
    const why = `the state must be "open" or "closed", not "${state}"`;
    throw failure(this, "state", "EINVAL", why);
  }

  /** Closes and opens it. It stays started, and its streams stay attached. */
  reopen(options: AbortOptions = {}): Promise<void> {
    return this.#link.reopen(options);
  }

  /** Waits for the next `Data`, or `null` at the end of input. */
  read(options?: ReadOptions): Promise<Data | null> {
    try {
      const maxBytes = checkInteger(
        "maxBytes",
        options?.maxBytes ?? Infinity,
        1,
      );
      options?.signal?.throwIfAborted();
      this.#link.admitRead();
      return this.#link.inbox.read(maxBytes, options?.signal);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Sends a copy of `data` after earlier writes, and returns its size. */
  write(
    data: Uint8Array | string | Data,
    options?: WriteOptions,
  ): Promise<number> {
    return this.#link.write(data, options, this.#send);
  }

  /** Delivers input through `onData` as it arrives, until stopped or closed. */
  start(): Promise<void> {
    return this.#link.start();
  }

  /** Undoes {@linkcode Endpoint.start}. Later input waits for a reader. */
  stop(): void {
    this.#link.inbox.started = false;
  }

  /** Holds all input back, or with `false` lets it through again. */
  stopRead(stop = true): void {
    this.stopReadWrite(stop, this.writeStopped);
  }

  /** Makes writes wait, or with `false` lets them go on. */
  stopWrite(stop = true): void {
    this.stopReadWrite(this.readStopped, stop);
  }

  /** Sets both stops at once. */
  stopReadWrite(read = true, write = true): void {
    if (read === this.readStopped && write === this.writeStopped) return;
    const { inbox, outbox, onError } = this.#link;
    outbox.stopped = write;
    inbox.stopped = read;
    emitGuarded(onError, this.#onStopChanged, read, write);
  }

  /** Yields each `Data` until the input ends or `close()`; throws on a loss. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Data> {
    return tapIterator(this.#link.inbox, this.#link.admitRead);
  }

  /** Closes it, unless `closeOnDispose` is false. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (this.closeOnDispose) await this.close();
  }

  /** The address, as error messages name it. */
  toString(): string {
    return this.type;
  }

  /**
   * @ignore
   * @internal
   */
  get [LAYER](): Layer {
    return this.#link;
  }

  /**
   * @ignore
   * @internal
   */
  protected get [SERVICES](): Services {
    return this.#link;
  }

  /** Acquires the resource. If it throws, it leaves nothing behind. */
  protected abstract openTransport(signal: AbortSignal): void | Promise<void>;

  /** Releases the resource, which must settle a pending receive or send. */
  protected abstract closeTransport(
    options: { force: boolean },
  ): void | Promise<void>;

  /**
   * Gets the next input, or `null` at its end. There is one call at a time,
   * the bytes are handed on uncopied, and a throw is a loss.
   */
  protected abstract receive():
    | Data
    | Uint8Array
    | null
    | Promise<Data | Uint8Array | null>;

  /**
   * Sends data, one call at a time. A stream may return how many bytes it
   * took, and is then given the rest. A throw is a loss on a stream, and
   * fails only that write where messages are carried.
   */
  protected abstract send(data: Data): number | void | Promise<number | void>;

  /** Tells the peer that no more is coming, on transports that can. */
  protected endTransport?(): void | Promise<void>;

  /** Sets whether a pending receive should keep the process alive. */
  protected refTransport?(wanted: boolean): void;

  /** Reports a loss that was noticed outside `receive()` and `send()`. */
  protected transportLost(error: unknown): void {
    this.#link.lose(explain(this, "read", error));
  }

  /** Resolves once the transport has taken the writes queued so far. */
  protected flush(options?: AbortOptions): Promise<void> {
    return this.#link.outbox.flush(options?.signal);
  }

  /** Opens a new endpoint, waits for a reconnect, or rejects if closed. */
  protected async ensureOpen(
    operation: EndpointOperation,
    signal?: AbortSignal,
  ): Promise<void> {
    this.#link.admit(operation);
    await this.#link.open(signal);
  }
}

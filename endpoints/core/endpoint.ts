import { checkTimeout } from "../../_internal/checks.ts";
import { stayAwake } from "../../_internal/timers.ts";
import type { Signal, SignalSource } from "../../signals/mod.ts";
import { emitGuarded, explain, failure } from "./_failure.ts";
import { weigh } from "./_inbox.ts";
import { LAYER, type Layer, SERVICES, type Services } from "./_layer.ts";
import { Link } from "./_link.ts";
import type { Send } from "./_outbox.ts";
import { type Demand, exactly, nextPiece, upTo } from "./_reads.ts";
import { tapIterator, type TapSource, tapStream } from "./_tap.ts";
import { Data } from "./data.ts";
import type { EndpointOperation } from "./endpoint_error.ts";
import type {
  AbortOptions,
  CloseOptions,
  EndpointOptions,
  EndpointState,
  ReadExactlyOptions,
  ReadOptions,
  ReadUntilOptions,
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

  /** Emits when a gap begins, whichever layer has `reconnect`. */
  readonly onReconnecting: SignalSource<[reason: Error]>;
  /** Emits when a gap ends, so that the device can be set up again. */
  readonly onReconnected: SignalSource;

  readonly #link: Link;
  readonly #onStopChanged: Signal<[read: boolean, write: boolean]>;
  readonly #send: Send = (data) => this.send(data);
  #readable?: ReadableStream<Uint8Array>;
  #writable?: WritableStream<Uint8Array>;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @throws {RangeError} If an option is out of range.
   * @throws {TypeError} If an option's name is in the wrong case.
   */
  constructor(options: EndpointOptions = {}) {
    const link = this.#link = new Link({
      isStream: () => this.kind === "stream",
      open: (signal) => this.openTransport(signal),
      close: (force) => stayAwake(this.closeTransport({ force })),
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
    this.onReconnecting = link.onReconnecting;
    this.onReconnected = link.onReconnected;
    this.#onStopChanged = link.guard();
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
      this.#source(),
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
      close: () => this.#link.writer.endWrite().finally(spent),
      abort: spent,
    });
  }

  /**
   * Opens it, unless it is open.
   *
   * @throws {EndpointError} With the transport's reason, or `ECANCELED` if it
   * is closed meanwhile.
   */
  open(options?: AbortOptions): Promise<void> {
    return this.#link.open(options?.signal);
  }

  /**
   * Sends what is queued, and resolves once the transport is released.
   *
   * @throws {EndpointError} If not all could be sent: `ETIMEDOUT` after
   * `timeout` without progress, or the reason of a loss. It is closed anyway.
   */
  close(options: CloseOptions = {}): Promise<void> {
    return this.#link.close(options);
  }

  /**
   * Opens or closes it.
   *
   * @throws {EndpointError} As `open()` and `close()` do, or `EINVAL` for any
   * other state.
   */
  async changeState(
    state: "open" | "closed",
    options?: AbortOptions,
  ): Promise<void> {
    if (state === "open") return await this.open(options);
    if (state === "closed") return await this.close(options);
    const why = `the state must be "open" or "closed", not "${state}"`;
    throw failure(this, "state", "EINVAL", why);
  }

  /**
   * Closes and opens it. It stays started, and its streams stay attached.
   *
   * @throws {EndpointError} As `close()` and `open()` do.
   */
  reopen(options: AbortOptions = {}): Promise<void> {
    return this.#link.reopen(options);
  }

  /**
   * Waits for the next `Data`, or `null` at the end of input. On a started
   * endpoint, what arrives while no read waits goes only to `onData`, so a
   * second read can miss a line that came with the first. For requests and
   * their replies, use a {@linkcode Channel}.
   *
   * @throws {EndpointError} `EBADF` if it is closed, `EMSGSIZE` for a message
   * over `maxBytes`, or the reason of a loss.
   * @throws {DOMException} A `TimeoutError` after `timeout`.
   */
  read(options?: ReadOptions): Promise<Data | null> {
    try {
      const demand = nextPiece(this.kind === "stream", options?.maxBytes);
      return this.#read(demand, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Waits for `size` bytes of a byte stream, up to 1 GiB. If it rejects, the
   * bytes so far stay for the next reader.
   *
   * @throws {EndpointError} `EOF` if the input ends first, `EINVAL` if it is
   * started or carries messages, or the reason of a loss.
   * @throws {DOMException} A `TimeoutError` after `timeout`.
   */
  async readExactly(size: number, options?: ReadExactlyOptions): Promise<Data> {
    const demand = exactly(size);
    this.#checkGathering("readExactly");
    if (size > 0) return await this.#read(demand, options) as Data;
    options?.signal?.throwIfAborted();
    return new Data(new Uint8Array());
  }

  /**
   * Waits for the bytes of a stream up to and including the first marker to
   * be complete. If it rejects, the bytes so far stay for the next reader.
   *
   * @param markers One marker or up to 256, each of 1 to 1,024 bytes.
   * @throws {EndpointError} `EMSGSIZE` if `maxBytes` hold no marker, and as
   * {@linkcode Endpoint.readExactly} does.
   * @throws {DOMException} A `TimeoutError` after `timeout`.
   */
  async readUntil(
    markers: Uint8Array | string | readonly (Uint8Array | string)[],
    options?: ReadUntilOptions,
  ): Promise<Data> {
    const demand = upTo(markers, options?.maxBytes);
    this.#checkGathering("readUntil");
    return await this.#read(demand, options) as Data;
  }

  /**
   * Drops all unread input: in the kernel, here, in attached streams, and in
   * the framings above and below. A socket is read until it is quiet for a
   * timer's tick, and for 100 ms at most.
   *
   * @throws {EndpointError} `EBADF` if it is closed.
   */
  discardInput(options?: AbortOptions): Promise<void> {
    return this.#link.discardInput(options?.signal);
  }

  /**
   * Sends a copy of `data` after earlier writes, and returns its size.
   *
   * @throws {EndpointError} `EBADF` if it is closed, `EPIPE` after a
   * half-close, or the reason of a loss.
   * @throws {TypeError} If `data` is not bytes, a string or a `Data`.
   */
  write(
    data: Uint8Array | string | Data,
    options?: WriteOptions,
  ): Promise<number> {
    return this.#link.writer.write(data, options, this.#send);
  }

  /**
   * Delivers input through `onData` as it arrives, until stopped or closed.
   *
   * @throws {EndpointError} If it cannot open, or `EBADF` if it is closed.
   */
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
    return tapIterator(this.#source(), (data) => data);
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
    return this.#link.stack;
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

  #source(): TapSource<Data> {
    const { inbox, admitRead } = this.#link;
    return {
      weigh,
      prepare: admitRead,
      attach: (consumer) => inbox.attach(consumer),
      detach: (consumer) => inbox.detach(consumer),
      pump: () => inbox.pump(),
    };
  }

  #read(demand: Demand, options?: ReadExactlyOptions): Promise<Data | null> {
    const timeout = checkTimeout("timeout", options?.timeout ?? Infinity);
    options?.signal?.throwIfAborted();
    this.#link.admitRead();
    return this.#link.inbox.read(demand, options?.signal, timeout);
  }

  #checkGathering(method: string): void {
    if (this.kind === "stream" && !this.started) return;
    const why = this.kind === "stream"
      ? `${method}() would miss input while it is started (call stop() first)`
      : `${method}() needs a byte stream, and this carries messages (use read())`;
    throw failure(this, "read", "EINVAL", why);
  }
}

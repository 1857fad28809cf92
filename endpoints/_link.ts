import { Signal } from "../signals/mod.ts";
import { abortable, ignore, onAbort } from "./_abort.ts";
import { Backoff } from "./_backoff.ts";
import { checkDelay, checkInteger } from "./_check.ts";
import { closedFailure, explain, failure } from "./_failure.ts";
import { Inbox, type InboxHost } from "./_inbox.ts";
import { Outbox } from "./_outbox.ts";
import { emitGuarded, report } from "./_report.ts";
import { Watchdog } from "./_watchdog.ts";
import type { Data } from "./data.ts";
import { EndpointError, type EndpointOperation } from "./endpoint_error.ts";
import type {
  CloseOptions,
  EndpointOptions,
  EndpointState,
} from "./endpoint_options.ts";

/** A socket lingers until its peer ends or is quiet, but not past the limit. */
const LINGER_QUIET_MS = 250;
const LINGER_LIMIT_MS = 2000;

/** An endpoint's protected methods. Its string form is its address. */
export interface Transport
  extends Pick<InboxHost, "isStream" | "receive" | "keepAlive"> {
  open(signal: AbortSignal): void | Promise<void>;
  close(force: boolean): void | Promise<void>;
  canEnd(): boolean;
  end(): void | Promise<void>;
  toString(): string;
}

interface Attempt {
  readonly controller: AbortController;
  readonly result: PromiseWithResolvers<void>;
  readonly backoff?: Backoff;
  callers: number;
}

/** The life of an endpoint: opening, losing, reconnecting and closing. */
export class Link {
  readonly onData: Signal<[Data]> = new Signal();
  readonly onOpened: Signal = new Signal();
  readonly onEnd: Signal = new Signal();
  readonly onClosed: Signal<[reason?: Error]> = new Signal();
  readonly onError: Signal<[Error]> = new Signal();
  /** Emitted the moment that a connection is given up, for framings. */
  readonly onDrop: Signal<[again: boolean, reason?: EndpointError]> =
    new Signal();
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly highWaterMark: number;
  readonly #transport: Transport;
  readonly #backoff?: Backoff;
  readonly #allowHalfOpen: boolean;
  #connected = false;
  #writeEnded = false;
  #attempt?: Attempt;
  #closing?: { done: Promise<void>; hurry: AbortController };
  /** Why calls no longer open it: `close()`, the end of input or a loss. */
  #shut?: "closed" | "ended" | EndpointError;
  /** Settles when the transport has finished its last open or close. */
  #settled: Promise<unknown> = Promise.resolve();
  #stopLingering?: () => void;
  /** The last error that failed many writes and was told once. */
  #told?: Error;

  constructor(transport: Transport, options: EndpointOptions) {
    const { highWaterMark = 65536, reconnect, allowHalfOpen = false } = options;
    this.#transport = transport;
    this.#allowHalfOpen = allowHalfOpen;
    this.highWaterMark = checkInteger("highWaterMark", highWaterMark, 0);
    if (reconnect) {
      this.#backoff = new Backoff(reconnect === true ? {} : reconnect);
    }
    const waitingChanged = (): void => this.#reviewAttempt();
    this.inbox = new Inbox({
      ...transport,
      highWaterMark,
      waitingChanged,
      emit: (data) => emitGuarded(this.onError, this.onData, data),
      ended: () => this.#inputEnded(),
      failed: (error) => this.lose(explain(transport, "read", error)),
      tooLarge: (size, maxBytes) =>
        failure(
          transport,
          "read",
          "EMSGSIZE",
          `the next message has ${size} bytes (raise maxBytes from ${maxBytes})`,
        ),
    });
    this.outbox = new Outbox({
      isStream: transport.isStream,
      waitingChanged,
      explain: (error) => explain(transport, "write", error),
      failed: (error) => this.lose(error as EndpointError),
    });
  }

  get state(): EndpointState {
    if (this.#closing) return "closing";
    return this.#connected ? "open" : this.#attempt ? "opening" : "closed";
  }

  /** Lets a call go on, opening a new endpoint for it, or throws. */
  admit(operation: EndpointOperation): void {
    const shut = this.#shut;
    if (shut) {
      const reason = shut instanceof EndpointError ? shut : undefined;
      throw closedFailure(this.#transport, operation, reason);
    }
    if (operation === "write" && this.#writeEnded) {
      throw failure(
        this.#transport,
        "write",
        "EPIPE",
        "its writing half is closed",
      );
    }
    if (!this.#connected && !this.#attempt) this.#beginAttempt();
  }

  /** As `admit`, but after a loss a read collects what arrived before it. */
  readonly admitRead = (): void => {
    if (!this.#shut || this.#shut === "closed") this.admit("read");
  };

  /** Reports the failure of a non-blocking write, unless closing told of it. */
  readonly writeFailed = (error: Error): void => {
    if (error === this.#told) return;
    this.#told = error;
    report(this.onError, error);
  };

  async open(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    while (this.#closing) {
      await abortable(this.#closing.done.catch(ignore), signal);
    }
    if (this.#connected) return;
    const attempt = this.#attempt ?? this.#beginAttempt();
    attempt.callers++;
    this.#reviewAttempt();
    try {
      await abortable(attempt.result.promise, signal);
    } finally {
      attempt.callers--;
      this.#reviewAttempt();
    }
  }

  async start(): Promise<void> {
    this.admit("state");
    this.inbox.started = true;
    await this.open();
    this.#closeIfSpent();
  }

  /** Sends what is queued, then half-closes where the transport can. */
  async endWrite(signal?: AbortSignal): Promise<void> {
    if (!this.#transport.canEnd() || this.#writeEnded || this.#shut) {
      return await this.outbox.flush(signal);
    }
    signal?.throwIfAborted();
    this.admit("write");
    this.#writeEnded = true;
    // The half-close stays queued after an abort, as writes are refused now.
    await abortable(
      this.outbox.push(undefined, () => this.#transport.end()),
      signal,
    );
  }

  async close(options: CloseOptions, keepConsumers = false): Promise<void> {
    const { force = false, timeout = 5000, signal } = options;
    if (timeout !== Infinity) checkDelay("timeout", timeout);
    this.#shut = "closed";
    this.inbox.suspend(() => closedFailure(this.#transport, "read"));
    if (!keepConsumers) this.inbox.dismiss();
    const { done, hurry } = this.#closing ??
      this.#beginClosing((hurried) => this.#wrapUp(timeout, hurried), force);
    this.inbox.started = false;
    if (force || signal?.aborted) hurry.abort();
    const forget = onAbort(signal, () => hurry.abort());
    await done.finally(forget);
    signal?.throwIfAborted();
  }

  /** Keeps a peer that answers as it reads from stalling a socket's close. */
  discardSocketInput(): void {
    if (this.#isSocket()) this.inbox.discard(ignore);
  }

  /** Drops unsent writes at the program's wish, so `onError` hears nothing. */
  dropWrites(reason: Error): void {
    this.#told = reason;
    this.outbox.dropData(reason);
  }

  /** Gives up the connection, and opens another or closes with the reason. */
  lose(reason?: EndpointError): void {
    if (!this.#connected) return;
    if (this.#closing) {
      this.inbox.disconnect();
      this.outbox.disconnect();
      this.#closing.hurry.abort(reason);
    } else if (this.#backoff) {
      this.#disconnect();
      this.#told = reason;
      this.outbox.reject(
        reason ?? explain(this.#transport, "write", { code: "EPIPE" }),
      );
      this.#settled = this.#settled.then(() => this.#transport.close(true))
        .catch(ignore).then(() => this.#emit(this.onClosed, reason));
      this.#beginAttempt(this.#backoff);
      this.onDrop.emit(true, reason);
    } else {
      this.#shut = reason;
      this.#beginClosing(() => Promise.resolve(), true, reason);
    }
  }

  #beginAttempt(backoff?: Backoff): Attempt {
    const controller = new AbortController();
    const result = Promise.withResolvers<void>();
    result.promise.catch(ignore);
    const attempt = this.#attempt = { controller, result, backoff, callers: 0 };
    this.#writeEnded = false;
    this.#shut = undefined;
    this.inbox.expect();
    this.#settled = this.#settled.then(() => this.#connect(attempt));
    return attempt;
  }

  async #connect(attempt: Attempt): Promise<void> {
    const { controller: { signal }, result, backoff } = attempt;
    const open = (): void | Promise<void> => this.#transport.open(signal);
    try {
      this.#reviewAttempt();
      signal.throwIfAborted();
      await (backoff ? backoff.retry(open, signal) : open());
      if (signal.aborted) return await this.#transport.close(true);
    } catch (error) {
      if (!signal.aborted) {
        this.#giveUp(attempt, explain(this.#transport, "open", error));
      }
      return;
    }
    this.#attempt = undefined;
    this.#connected = true;
    result.resolve();
    this.#emit(this.onOpened);
    if (!this.#connected) return;
    this.outbox.connect();
    if (this.#connected) this.inbox.connect();
  }

  #giveUp({ result, backoff }: Attempt, error: EndpointError): void {
    this.#attempt = undefined;
    result.reject(error);
    this.outbox.reject(error);
    this.inbox.started = false;
    if (!backoff || this.#closing) return this.inbox.dismiss(error);
    this.#shut = error;
    this.onDrop.emit(false, error);
    this.inbox.conclude(error);
    this.#emit(this.onClosed, error);
  }

  /** Ends a first attempt that nobody waits for; a retry only goes quiet. */
  #reviewAttempt(): void {
    const attempt = this.#attempt;
    if (!attempt) return;
    const awaited = attempt.callers > 0 || this.inbox.awaited ||
      !this.outbox.empty;
    if (attempt.backoff) attempt.backoff.keepAlive(awaited);
    else if (!awaited) this.#abandonAttempt();
  }

  #abandonAttempt(): void {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    attempt?.result.reject(
      failure(
        this.#transport,
        "open",
        "ECANCELED",
        "it was closed while opening",
      ),
    );
    attempt?.controller.abort();
  }

  #inputEnded(): void {
    if (this.#backoff && !this.#closing) {
      this.#emit(this.onEnd);
      if (!this.#closing) return this.lose();
    }
    this.inbox.conclude(null);
    if (this.#closing) return this.#stopLingering?.();
    this.#emit(this.onEnd);
    this.#closeIfSpent();
  }

  #closeIfSpent(): void {
    const { started, ended } = this.inbox;
    if (!started || !ended || this.#allowHalfOpen || this.state !== "open") {
      return;
    }
    this.#shut = "ended";
    this.#beginClosing((hurried) => this.#wrapUp(5000, hurried), false);
  }

  #beginClosing(
    wrapUp: (hurried: AbortSignal) => Promise<void>,
    force: boolean,
    loss?: EndpointError,
  ): { done: Promise<void>; hurry: AbortController } {
    const hurry = new AbortController();
    const { promise: done, resolve, reject } = Promise.withResolvers<void>();
    done.catch(ignore);
    const closing = this.#closing = { done, hurry };
    this.#finishClosing(
      force ? undefined : wrapUp(hurry.signal),
      hurry.signal,
      loss,
    )
      .then(resolve, reject);
    return closing;
  }

  async #finishClosing(
    wrappedUp: Promise<void> | undefined,
    hurried: AbortSignal,
    loss?: EndpointError,
  ): Promise<void> {
    let error: EndpointError | undefined;
    if (wrappedUp) await wrappedUp.catch((thrown) => error = thrown);
    const wasConnected = this.#connected;
    const force = !wrappedUp || hurried.aborted || error !== undefined;
    this.#abandonAttempt();
    try {
      if (wasConnected) {
        this.#disconnect();
        this.onDrop.emit(false, loss ?? error);
        await this.#transport.close(force);
      } else {
        await this.#settled;
      }
    } catch (thrown) {
      error ??= explain(this.#transport, "close", thrown);
    }
    const reason = loss ?? error;
    if (loss) this.inbox.pump();
    this.#closing = undefined;
    this.#told = reason ?? closedFailure(this.#transport, "write");
    this.outbox.reject(this.#told, !loss);
    this.inbox.started = false;
    if (loss) this.inbox.conclude(loss);
    if (wasConnected) this.#emit(this.onClosed, reason);
    if (error && !loss) throw error;
  }

  #disconnect(): void {
    this.#connected = false;
    this.inbox.disconnect();
    this.outbox.disconnect();
  }

  /** What a close that is not forced does before it lets go. */
  async #wrapUp(timeout: number, hurried: AbortSignal): Promise<void> {
    if (!this.outbox.empty) await this.#flush(timeout, hurried);
    if (this.#connected && !hurried.aborted && this.#isSocket()) {
      await this.#linger(timeout, hurried);
    }
  }

  #isSocket(): boolean {
    return this.#transport.isStream() && this.#transport.canEnd();
  }

  async #flush(timeout: number, hurried: AbortSignal): Promise<void> {
    this.discardSocketInput();
    const stalled = new AbortController();
    using watchdog = new Watchdog(
      timeout,
      () =>
        stalled.abort(
          failure(
            this.#transport,
            "close",
            "ETIMEDOUT",
            `${
              this.outbox.bytes || "the last"
            } queued bytes were dropped after ${timeout} ms without progress`,
          ),
        ),
    );
    using _progress = this.outbox.onProgress.connect(() => watchdog.feed());
    try {
      await abortable(
        this.outbox.flush(),
        AbortSignal.any([stalled.signal, hurried]),
      );
    } catch (error) {
      if (error instanceof EndpointError) throw error;
    }
  }

  /** Closing a socket with unread input resets it, which destroys sent data. */
  async #linger(timeout: number, hurried: AbortSignal): Promise<void> {
    const over = Promise.withResolvers<void>();
    onAbort(hurried, over.resolve);
    if (!this.#writeEnded) {
      using _stalled = new Watchdog(timeout, over.resolve);
      const end = async (): Promise<void> => await this.#transport.end();
      await Promise.race([end().catch(() => over.resolve()), over.promise]);
    }
    if (this.inbox.ended) return;
    using quiet = new Watchdog(LINGER_QUIET_MS, over.resolve);
    using _limit = new Watchdog(LINGER_LIMIT_MS, over.resolve);
    this.#stopLingering = over.resolve;
    this.inbox.discard(() => quiet.feed());
    await over.promise;
  }

  #emit<A extends unknown[]>(signal: Signal<A>, ...args: A): void {
    emitGuarded(this.onError, signal, ...args);
  }
}

import { abortable, ignore, onAbort } from "../../_internal/abort.ts";
import {
  checkDelay,
  checkInteger,
  checkTimeout,
} from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { catchRejections } from "../../_internal/slot_failures.ts";
import { Signal } from "../../signals/mod.ts";
import { Backoff } from "./_backoff.ts";
import {
  cancelledOpen,
  closedFailure,
  emitGuarded,
  explain,
  failure,
  report,
} from "./_failure.ts";
import { Inbox } from "./_inbox.ts";
import {
  isSocket,
  type Notice,
  type Outflow,
  type Services,
  type Started,
  type Transport,
} from "./_layer.ts";
import { Opener } from "./_opener.ts";
import { Outbox } from "./_outbox.ts";
import { Stack } from "./_stack.ts";
import { linger, type Patience, sendQueued } from "./_wind_down.ts";
import { Writer } from "./_writer.ts";
import type { Data } from "./data.ts";
import { EndpointError, type EndpointOperation } from "./endpoint_error.ts";
import type {
  CloseOptions,
  EndpointOptions,
  EndpointState,
} from "./endpoint_options.ts";

const CLOSE_TIMEOUT_MS = 5000;
const LAST_WORDS_MS = 2000;

/** A close under way. */
interface Closing {
  readonly done: PromiseWithResolvers<void>;
  readonly hurry: AbortController;
  /** Whether it is the first half of a reopen. */
  again: boolean;
}

/** How a close begins. With neither of these, it is forced. */
interface Manner {
  /** How long it may wait without progress for what is queued. */
  timeout?: number;
  /** What became of the connection: a loss, or `null` for an orderly end. */
  gone?: EndpointError | null;
}

/** The life of an endpoint: opening, losing, reconnecting and closing. */
export class Link implements Services {
  readonly onError: Signal<[Error]> = new Signal();
  readonly onData: Signal<[Data]> = this.guard();
  readonly onOpened: Signal = this.guard();
  readonly onEnd: Signal = this.guard();
  readonly onClosed: Signal<[reason?: Error]> = this.guard();
  readonly onReconnecting: Signal<[Error]> = this.guard();
  readonly onReconnected: Signal = this.guard();
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly stack: Stack;
  readonly writer: Writer;
  readonly highWaterMark: number;
  flushInput?: () => void | Promise<void>;
  discarded?: () => void;
  awaitedGap?: Services["awaitedGap"];
  outflow?: Outflow;
  vacant?: () => boolean;
  readonly #transport: Transport;
  readonly #opener: Opener;
  readonly #backoff?: Backoff;
  readonly #allowHalfOpen: boolean;
  #connected = false;
  #endTold = false;
  #closing?: Closing;
  /** Counts the calls of `close()`, each of which cancels earlier opens. */
  #closes = 0;
  /** Why calls no longer open it: `close()`, the end of input or a loss. */
  #shut?: "closed" | "ended" | EndpointError;
  /** The failure of a write, while the input before it is being collected. */
  #broken?: EndpointError;
  /** Whether the present connection has taken any output. */
  #sent = false;
  /** Whether `onReconnecting` has been emitted, and nothing has come of it. */
  #inGap = false;

  constructor(transport: Transport, options: EndpointOptions) {
    const { highWaterMark = 65536, idleTimeout = Infinity } = options;
    const { reconnect, allowHalfOpen = false, closeOnDispose = true } = options;
    const inEffect = { highWaterMark, idleTimeout, allowHalfOpen };
    checkOptionNames(options, { ...inEffect, reconnect, closeOnDispose });
    if (checkTimeout("idleTimeout", idleTimeout) === 0) {
      throw new RangeError(
        `"idleTimeout" must be over 0, or left out for none`,
      );
    }
    this.#transport = transport;
    this.#allowHalfOpen = allowHalfOpen;
    this.highWaterMark = checkInteger("highWaterMark", highWaterMark, 0);
    if (reconnect) {
      this.#backoff = new Backoff(reconnect === true ? {} : reconnect);
    }
    this.#opener = new Opener(transport, {
      awaited: () => this.inbox.awaited || !this.outbox.empty,
      opened: (again) => this.#opened(again),
      failed: (error, again) => this.#openFailed(error, again),
    }, this.#backoff);
    const waitingChanged = (): void => this.#opener.review();
    this.inbox = new Inbox({
      ...transport,
      ...inEffect,
      waitingChanged,
      locate: (data) => this.stack.locate(data),
      // A framing that read ahead for it must let the process go.
      detached: () => this.stack.pump(),
      emit: (data) => emitGuarded(this.onError, this.onData, data),
      ended: () => this.#inputEnded(),
      failed: (error) => this.lose(explain(transport, "read", error)),
      fellSilent: () => {
        if (this.stack.bedrock.vacant()) return this.inbox.intake?.forgive();
        const why = `nothing came for ${idleTimeout} ms ("idleTimeout")`;
        this.stack.bedrock.sever(failure(transport, "read", "ETIMEDOUT", why));
      },
    });
    this.outbox = new Outbox({
      isStream: transport.isStream,
      waitingChanged,
      progressed: () => this.progressed(),
      explain: (error) => explain(transport, "write", error),
      failed: (error) => this.#writeBroke(error as EndpointError),
    });
    this.stack = new Stack(transport, {
      inbox: this.inbox,
      reconnects: this.#backoff !== undefined,
      onError: this.onError,
      admitRead: this.admitRead,
      opened: (signal) => this.#awaitOpening(signal),
      endWrite: this.endWrite,
      dismissed: () => this.#shut === "closed",
      flushInput: () => this.flushInput,
      vacant: () => this.vacant?.() ?? false,
      awaitedGap: () => this.awaitedGap?.(),
      outflow: () => this.outflow,
      hurry: () => this.#closing?.hurry.abort(),
      lose: (reason) => this.lose(reason),
      hear: (notice) => this.#hear(notice),
      rejectWrites: (error) => this.writer.lose(error),
    });
    this.writer = new Writer(transport, this.outbox, this.stack, {
      highWaterMark,
      admit: () => this.admit("write"),
      shut: () => this.#shut !== undefined,
      warn: (error) => this.warn(error),
    });
  }

  get state(): EndpointState {
    if (this.#closing) return "closing";
    if (this.#connected) return "open";
    return this.#opener.opening ? "opening" : "closed";
  }

  get writing(): boolean {
    return !this.outbox.empty;
  }

  get starting(): Started | undefined {
    return this.writer.starting;
  }

  readonly write: Writer["write"] = (...args) => this.writer.write(...args);
  readonly inTurn: Writer["inTurn"] = (...args) => this.writer.inTurn(...args);
  readonly endWrite: Writer["endWrite"] = (signal) =>
    this.writer.endWrite(signal);
  readonly dropWrites: Writer["dropWrites"] = (why) =>
    this.writer.dropWrites(why);

  /** Lets a call go on, opening a new endpoint for it, or throws. */
  admit(operation: EndpointOperation): void {
    const shut = this.#shut;
    if (shut) {
      const reason = shut instanceof EndpointError ? shut : undefined;
      throw closedFailure(this.#transport, operation, reason);
    }
    if (operation === "write" && this.writer.ended) {
      const why = "its writing half is closed";
      throw failure(this.#transport, "write", "EPIPE", why);
    }
    if (!this.#connected && !this.#opener.opening) this.#beginOpening(false);
  }

  /** As `admit`, but after a loss a read collects what arrived before it. */
  readonly admitRead = (): void => {
    if (!this.#shut || this.#shut === "closed") this.admit("read");
  };

  async open(signal?: AbortSignal, closes = this.#closes): Promise<void> {
    signal?.throwIfAborted();
    while (this.#closing) {
      await abortable(this.#closing.done.promise.catch(ignore), signal);
    }
    if (closes !== this.#closes) throw cancelledOpen(this.#transport);
    if (this.#connected) return;
    if (!this.#opener.opening) this.#beginOpening(false);
    await this.#opener.join(signal);
  }

  async start(): Promise<void> {
    this.admit("state");
    this.inbox.started = true;
    await this.open();
    this.#closeIfSpent();
  }

  /** Closes it. `again` leaves it started, with its consumers attached. */
  async close(options: CloseOptions, again = false): Promise<void> {
    const { force = false, timeout = CLOSE_TIMEOUT_MS, signal } = options;
    if (timeout !== Infinity) checkDelay("timeout", timeout);
    this.#shut = "closed";
    this.#inGap = false;
    this.inbox.suspend(() => closedFailure(this.#transport, "read"));
    if (!again) {
      this.#closes++;
      this.inbox.dismiss();
    }
    const closing = this.#closing ??
      this.#beginClosing(force ? {} : { timeout });
    closing.again = again;
    this.inbox.started &&= again;
    if (force || signal?.aborted) this.stack.hurry();
    await closing.done.promise.finally(
      onAbort(signal, () => this.stack.hurry()),
    );
    signal?.throwIfAborted();
  }

  async reopen(options: CloseOptions): Promise<void> {
    const closes = this.#closes;
    try {
      await this.close(options, true);
      await this.open(options.signal, closes);
    } catch (error) {
      // What cancelled it is a later call, which the readers now follow.
      if ((error as EndpointError)?.code !== "ECANCELED") {
        this.inbox.started = false;
        this.inbox.dismiss(error as Error);
      }
      throw error;
    }
  }

  /** Gives up a lost or ended connection, and opens another or closes. */
  lose(reason?: EndpointError): void {
    if (!this.#connected) return;
    reason = this.#broken ?? reason;
    if (this.#closing) {
      this.inbox.disconnect();
      this.outbox.disconnect();
      this.#closing.hurry.abort(reason);
    } else if (this.#backoff) {
      this.#reconnect(reason);
    } else {
      this.#shut = reason ?? "ended";
      this.#beginClosing({ gone: reason ?? null });
    }
  }

  async #awaitOpening(signal: AbortSignal): Promise<void> {
    if (this.state === "opening") await this.open(signal);
  }

  #hear(notice: Notice): void {
    if (notice.kind === "warning") return this.warn(notice.error);
    if (notice.kind === "discard") {
      this.inbox.dropHeld();
      return this.discarded?.();
    }
    this.inbox.intake?.forgive();
    if (notice.kind === "arrived") return;
    this.#inGap = notice.kind === "reconnecting";
    if (notice.kind !== "reconnecting") this.#emit(this.onReconnected);
    else this.#emit(this.onReconnecting, notice.reason);
  }

  async discardInput(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    this.admitRead();
    if (this.state === "opening") await this.open(signal);
    this.stack.announce({ kind: "discard" });
    await abortable(this.stack.bedrock.purge(), signal);
  }

  /** Makes a signal whose `async` slots fail to `onError`, as others do. */
  guard<A extends unknown[]>(): Signal<A> {
    return catchRejections(new Signal(), (why) => report(this.onError, why));
  }

  tellEnd(): void {
    if (this.#endTold) return;
    this.#endTold = true;
    this.#emit(this.onEnd);
  }

  progressed(): void {
    this.#sent = true;
    this.stack.onProgress.emit();
  }

  warnAll(error: Error): void {
    this.stack.announce({ kind: "warning", error });
  }

  warn(error: Error): void {
    this.#emit(this.onError, error);
  }

  #beginOpening(again: boolean): void {
    this.writer.ended = false;
    this.#shut = undefined;
    this.inbox.expect();
    this.#opener.begin(again);
  }

  #opened(again: boolean): void {
    this.#connected = true;
    this.#sent = this.#endTold = false;
    this.#emit(this.onOpened);
    if (again && this.state === "open") {
      this.stack.announce({ kind: "reconnected" });
    }
    if (!this.#connected) return;
    this.outbox.connect();
    if (this.#connected) this.inbox.connect();
    if (this.#closing) this.stack.bedrock.shedInput();
  }

  #openFailed(error: EndpointError, again: boolean): void {
    this.outbox.reject(error);
    this.inbox.started = false;
    if (!again || this.#closing) return this.inbox.dismiss(error);
    this.#shut = error;
    this.#inGap = false;
    this.stack.onReleased.emit(false, error);
    this.inbox.conclude(error);
    this.#emit(this.onClosed, error);
  }

  /** A peer may have said why it hung up, so its input is collected first. */
  async #writeBroke(reason: EndpointError): Promise<void> {
    this.#broken = reason;
    if (!this.#closing && !this.inbox.ended) {
      await this.inbox.intake?.sweep(LAST_WORDS_MS);
    }
    if (this.#broken === reason) this.lose();
  }

  #reconnect(reason?: EndpointError): void {
    const why = reason ??
      failure(this.#transport, "read", "EOF", "the peer ended the connection");
    this.#backoff!.lost(why, this.inbox.intake?.size! > 0, this.#sent);
    if (this.vacant) this.#backoff!.excuse();
    this.#disconnect();
    this.writer.lose(
      reason ?? explain(this.#transport, "write", { code: "EPIPE" }),
      reason,
    );
    this.#opener.enqueue(async () => {
      await this.#release(true).catch(ignore);
      this.inbox.seal(why);
      this.stack.onReleased.emit(true, reason);
      this.inbox.pump();
      this.#emit(this.onClosed, reason);
      if (this.#shut || this.#inGap) return;
      this.stack.announce({ kind: "reconnecting", reason: why });
    });
    this.#beginOpening(true);
  }

  #inputEnded(): void {
    if (this.#broken) return this.lose();
    if (this.#backoff && !this.#closing) {
      this.tellEnd();
      if (!this.#closing) return this.lose();
    }
    this.inbox.conclude(null);
    if (this.#closing) return;
    this.#emit(this.onEnd);
    this.#closeIfSpent();
  }

  #closeIfSpent(): void {
    const { started, ended } = this.inbox;
    if (started && ended && !this.#allowHalfOpen && this.state === "open") {
      this.#shut = "ended";
      this.#beginClosing({ timeout: CLOSE_TIMEOUT_MS });
    }
  }

  #beginClosing(manner: Manner): Closing {
    const done = Promise.withResolvers<void>();
    done.promise.catch(ignore);
    const closing = { done, hurry: new AbortController(), again: false };
    this.#closing = closing;
    this.#runClosing(closing, manner).then(done.resolve, done.reject);
    return closing;
  }

  async #runClosing(
    closing: Closing,
    { timeout, gone }: Manner,
  ): Promise<void> {
    const hurried = closing.hurry.signal;
    let error: EndpointError | undefined;
    if (timeout !== undefined) {
      const patience = { timeout, hurried, bedrock: this.stack.bedrock };
      await this.#windDown(patience).catch((why) => error = why);
    }
    const force = timeout === undefined || hurried.aborted || !!error;
    const wasConnected = this.#connected;
    this.#opener.abandon();
    await (wasConnected ? this.#release(force) : this.#opener.settled).catch(
      (thrown) => error ??= explain(this.#transport, "close", thrown),
    );
    const reason = gone ?? error;
    this.stack.onReleased.emit(closing.again, reason);
    if (gone !== undefined) this.inbox.pump();
    if (gone === null && !this.inbox.ended) this.#emit(this.onEnd);
    this.#closing = undefined;
    this.writer.close(reason ?? closedFailure(this.#transport, "write"), !gone);
    this.inbox.started &&= closing.again;
    if (gone !== undefined) this.inbox.conclude(gone);
    if (wasConnected) this.#emit(this.onClosed, reason);
    if (error && !gone) throw error;
  }

  async #windDown(patience: Patience): Promise<void> {
    const transport = this.#transport;
    if (!this.outbox.empty) {
      this.stack.bedrock.shedInput();
      await sendQueued(transport, this.outbox, this.stack.onProgress, patience);
    }
    if (this.#connected && !patience.hurried.aborted && isSocket(transport)) {
      const halfClose = async (): Promise<void> => {
        if (!this.writer.ended) await transport.end();
      };
      await linger(transport, halfClose, this.inbox, patience);
    }
  }

  async #release(force: boolean): Promise<void> {
    this.#disconnect();
    await this.#transport.close(force);
  }

  #disconnect(): void {
    this.#connected = false;
    this.#broken = undefined;
    this.inbox.disconnect();
    this.outbox.disconnect();
  }

  #emit<A extends unknown[]>(signal: Signal<A>, ...args: A): void {
    emitGuarded(this.onError, signal, ...args);
  }
}

import { reportUncaught } from "../../_internal/errors.ts";
import { Signal } from "../signal.ts";
import { Trackable } from "../trackable.ts";
import { Batcher } from "./_batcher.ts";
import { PendingCalls, type Responder, runHandler } from "./_calls.ts";
import { LiveValues } from "./_live_values.ts";
import { listen } from "./_port.ts";
import { SyncReceiver, SyncSender } from "./_sync_channel.ts";
import {
  CALL,
  CALL_SYNC,
  decodeBatch,
  type Entry,
  type Greeting,
  isMessage,
  isRequest,
  type MessageBody,
  packError,
  type Reply,
  type Request,
  RETURN,
  SEND,
  type SignalNews,
  TAG,
  THROW,
} from "./_wire.ts";
import type { TunnelPort } from "./types.ts";

/** The ports whose last tunnel closed before its handshake. */
const abandoned = new WeakSet<TunnelPort>();

/** One end of a tunnel from handshake to close, and all that it receives. */
export class Session implements Responder {
  readonly calls = new PendingCalls();
  readonly syncReplies = new SyncReceiver();
  readonly liveValues = new LiveValues((news) => this.#tell(news));
  readonly batcher = new Batcher({
    pack: (entry) => this.liveValues.pack(entry),
    post: (cells, transfer) => this.post({ type: "batch", cells }, transfer),
    fail: (entry, error) => this.#onPostFailed(entry, error),
  });
  readonly lifetime = new Trackable();
  readonly onError = new Signal<[error: unknown]>();
  readonly onClosed = new Signal<[reason?: Error]>();
  /** Why it closed; undefined until then. */
  closedBecause: string | undefined;

  readonly #id = Math.random();
  readonly #port: TunnelPort;
  readonly #handlers: object;
  readonly #syncSender = new SyncSender();
  readonly #onPaired = new Signal();
  #peer: number | undefined;
  #ready: Promise<void> | undefined;

  constructor(port: TunnelPort, handlers: object) {
    this.#port = port;
    this.#handlers = handlers;
    this.lifetime.addDestroyCallback(listen(port, {
      message: (data) => this.#onMessage(data),
      closing: (why) => this.close(why),
      lost: (why) => this.#end(why, new Error(`The tunnel is lost: ${why}`)),
      failed: (error) => this.#onWorkerFailed(error),
    }));
    // Both ends say hello, as the first to do so may not be heard.
    this.post({ type: "hello", bell: this.syncReplies.bell });
  }

  get paired(): boolean {
    return this.#peer !== undefined;
  }

  /** Made on demand, which also shows whether anyone would see it reject. */
  get ready(): Promise<void> {
    if (this.#ready) return this.#ready;
    this.#ready = new Promise((resolve, reject) => {
      const fail = () =>
        reject(new Error(`Cannot open the tunnel: ${this.closedBecause}`));
      if (this.paired) return resolve();
      this.#onPaired.connect(resolve);
      this.lifetime.addDestroyCallback(fail);
    });
    this.#ready.catch(() => {});
    return this.#ready;
  }

  post(body: MessageBody, transfer: readonly object[] = []): void {
    const message = { tag: TAG, from: this.#id, ...body };
    this.#port.postMessage(message, transfer as never[]);
  }

  close(why = "the tunnel was closed"): void {
    if (this.closedBecause) return;
    // Even before the handshake: the other end may be listening already.
    this.batcher.release();
    this.#end(why);
  }

  succeed(request: Request, result: unknown): void {
    this.#reply(request, { kind: RETURN, id: request.id, args: [result] });
  }

  fail(request: Request, error: unknown): void {
    if (request.kind === SEND) return this.#report(error);
    const args = [packError(error)];
    this.#reply(request, { kind: THROW, id: request.id, args });
  }

  #reply({ kind }: Request, reply: Reply): void {
    if (this.closedBecause) return;
    if (kind === CALL) this.batcher.add(reply);
    if (kind !== CALL_SYNC) return;
    this.liveValues.pack(reply);
    this.#syncSender.send(reply);
  }

  #tell(news: SignalNews): void {
    if (this.paired) this.post(news);
    else this.#onPaired.connect(() => this.post(news), { once: true });
  }

  #onMessage(message: unknown): void {
    if (!isMessage(message)) return;
    if (message.type === "hello" || message.type === "welcome") {
      return this.#onGreeting(message.from, message);
    }
    if (message.from !== this.#peer) return;
    switch (message.type) {
      case "batch":
        return this.#onBatch(decodeBatch(message.cells));
      case "replyPort":
        return void (this.#syncSender.port = message.port);
      case "close":
        return this.#end("the other end closed the tunnel");
      case "abort":
      case "forget":
        return this.liveValues.hear(message);
    }
  }

  /**
   * The port may still hold greetings that were meant for an earlier tunnel. A
   * welcome names its addressee. A hello cannot, so on an abandoned port it is
   * only answered: its sender, if still open, will answer back.
   */
  #onGreeting(from: number, { type, bell, to = this.#id }: Greeting): void {
    if (this.paired || to !== this.#id) return;
    this.post({ type: "welcome", to: from, bell: this.syncReplies.bell });
    if (type === "hello" && abandoned.has(this.#port)) return;
    abandoned.delete(this.#port);
    this.#peer = from;
    this.#syncSender.bell = bell;
    this.#onPaired.emit();
    this.batcher.release();
  }

  #onBatch(entries: Entry[]): void {
    for (const entry of entries) {
      if (this.closedBecause) return;
      this.liveValues.unpack(entry);
      if (isRequest(entry)) runHandler(this.#handlers, entry, this);
      else this.calls.settle(entry);
    }
    this.batcher.flush();
  }

  #onPostFailed(entry: Entry, error: unknown): void {
    if (entry.kind === CALL) this.calls.reject(entry.id, error);
    else if (entry.kind !== RETURN) this.#report(error);
    else {
      const args = [packError(error)];
      this.batcher.addNow({ kind: THROW, id: entry.id, args });
    }
  }

  #onWorkerFailed(cause: unknown): boolean {
    const isOpening = !this.paired && this.#ready !== undefined;
    const isHeard = isOpening || this.calls.size > 0 || !this.onError.empty;
    const error = cause instanceof Error ? cause : new Error(String(cause));
    if (!this.onError.empty) this.#report(error);
    this.#end(`the worker failed: ${error.message}`, error);
    return isHeard;
  }

  #report(error: unknown): void {
    try {
      if (this.onError.empty) reportUncaught(error);
      else this.onError.emit(error);
    } catch (slotError) {
      reportUncaught(slotError);
    }
  }

  #end(why: string, cause?: Error): void {
    if (this.closedBecause) return;
    this.closedBecause = why;
    if (!this.paired) abandoned.add(this.#port);
    this.batcher.discard();
    this.post({ type: "close" });
    this.#syncSender.close();
    this.syncReplies.close();
    this.calls.rejectAll(why, cause && { cause });
    this.lifetime[Symbol.dispose]();
    this.liveValues.close(why);
    this.onClosed.emit(cause);
  }
}

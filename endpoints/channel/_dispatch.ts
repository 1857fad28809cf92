import { sleep } from "../../_internal/abort.ts";
import { catchRejections } from "../../_internal/slot_failures.ts";
import { afterTurn } from "../../_internal/timers.ts";
import { Signal } from "../../signals/mod.ts";
import {
  asError,
  closedFailure,
  emitGuarded,
  failure,
  report,
} from "../core/_failure.ts";
import type { Consumer } from "../core/_inbox.ts";
import { MAX_AHEAD } from "../core/_intake.ts";
import { LAYER, type Layer } from "../core/_layer.ts";
import { tapIterator } from "../core/_tap.ts";
import type { Data } from "../core/data.ts";
import type { Endpoint } from "../core/endpoint.ts";
import type { EndpointError } from "../core/endpoint_error.ts";
import type { Exchange } from "./_exchange.ts";
import { Turns } from "./_turns.ts";
import type { Codec } from "./codec.ts";

/** What a message costs a loop at least, so that empty ones count too. */
const MIN_WEIGHT = 64;
/** How long a request waits for a line that never falls silent. */
const MAX_HUSH_MS = 1000;

interface Parcel<In> {
  readonly message: In;
  readonly weight: number;
}

/** The reading half of a channel: it feeds the requests, loops and slots. */
export class Dispatch<In> implements Consumer {
  readonly onMessage: Signal<[In, Data]>;
  readonly turns: Turns<In>;
  readonly #endpoint: Endpoint;
  readonly #layer: Layer;
  readonly #codec: Codec<In, never>;
  #loops: readonly Consumer<Parcel<In>>[] = [];
  #attached = false;

  constructor(
    endpoint: Endpoint,
    codec: Codec<In, never>,
    concurrency: number,
  ) {
    const layer = this.#layer = endpoint[LAYER];
    this.#endpoint = endpoint;
    this.#codec = codec;
    this.onMessage = catchRejections(
      new Signal(),
      (error) => report(layer.onError, error),
    );
    this.turns = new Turns({
      waitingChanged: () => layer.pump(),
      ready: () =>
        endpoint.state === "open" && !layer.bedrock.behind() &&
        layer.awaitedGap() === undefined,
      getReady: (signal) => this.#catchUp(signal),
    }, concurrency);
    this.#attach();
    endpoint.onOpened.connect(() => this.#attach());
    endpoint.onClosed.connect((reason) => {
      this.#lose(this.turns.inFlight, reason ?? this.#ended());
    });
    endpoint.onReconnecting.connect((reason) => {
      // A reply that came just before the loss may still be in a framing.
      const { inFlight } = this.turns;
      const position = layer.bedrock.position();
      for (const one of inFlight) one.lostAt = Math.min(one.lostAt, position);
      if (inFlight.length > 0) afterTurn(() => this.#lose(inFlight, reason));
    });
  }

  get waiting(): boolean {
    return this.turns.waiting || this.#loops.some((loop) => loop.waiting);
  }

  get backlog(): number {
    return this.turns.waiting ? 0 : this.#loopBacklog;
  }

  get idle(): boolean {
    return !this.turns.waiting && this.#loops.length === 0;
  }

  /** Opens a new endpoint for a reader, and throws on a closed one. */
  prepare(): void {
    this.#layer.admitRead();
    this.#attach();
  }

  /** Throws if a request cannot be made now. */
  admitRequest(): void {
    if (this.#loopBacklog > MAX_AHEAD) throw this.#overrun();
    this.prepare();
  }

  loop(): AsyncIterableIterator<In> {
    return tapIterator<Parcel<In>, In>({
      prepare: () => this.prepare(),
      attach: (loop) => void (this.#loops = [...this.#loops, loop]),
      detach: (loop) => {
        this.#loops = this.#loops.filter((other) => other !== loop);
        this.#layer.pump();
      },
      pump: () => this.#layer.inbox.pump(),
      weigh: ({ weight }) => weight,
    }, ({ message }) => message);
  }

  accept(data: Data): void {
    const { onError } = this.#layer;
    let message;
    try {
      message = this.#codec.decode(data.bytes);
    } catch (error) {
      // Bad input must not end the program, so nobody need be listening.
      return emitGuarded(onError, onError, asError(error));
    }
    if (!this.turns.offer(message, data) && this.#loops.length > 0) {
      const parcel = { message, weight: Math.max(data.size, MIN_WEIGHT) };
      for (const loop of this.#loops) loop.accept(parcel);
      if (this.turns.waiting && this.#loopBacklog > MAX_AHEAD) {
        const error = this.#overrun();
        this.turns.end(this.turns.all, (one) => one.fail(error));
      }
    }
    try {
      this.onMessage.emit(message, data);
    } catch (error) {
      report(onError, error);
    }
  }

  discard(): void {
    for (const loop of this.#loops) loop.discard!();
  }

  finish(reason?: Error): void {
    const loops = this.#loops;
    this.#loops = [];
    this.#attached = false;
    for (const loop of loops) loop.finish(reason);
    this.#lose(this.turns.all, reason ?? this.#ended());
  }

  get #loopBacklog(): number {
    let most = 0;
    for (const loop of this.#loops) most = Math.max(most, loop.backlog);
    return most;
  }

  #attach(): void {
    if (!this.#attached) this.#layer.inbox.attach(this);
    this.#attached = true;
  }

  async #catchUp(signal: AbortSignal): Promise<void> {
    const endpoint = this.#endpoint;
    // After a loss, the write goes to a connection with old input of its own.
    do {
      if (endpoint.state === "opening") await endpoint.open({ signal });
      const connected = await this.#layer.bedrock.catchUp(signal);
      await this.#hush(signal);
      if (connected() || signal.aborted) return;
    } while (endpoint.state === "open" || endpoint.state === "opening");
  }

  /** A reply that followed at once would be taken for more of a stale frame. */
  async #hush(signal: AbortSignal): Promise<void> {
    for (let waited = 0;;) {
      const gap = this.#layer.awaitedGap();
      if (gap === undefined || waited > MAX_HUSH_MS + gap) return;
      await sleep(gap, signal);
      waited += Math.max(gap, 1);
    }
  }

  /** Why no reply can come, when nothing has failed. */
  #ended(): EndpointError {
    return this.#layer.dismissed()
      ? closedFailure(this.#endpoint, "read")
      : failure(
        this.#endpoint,
        "read",
        "EOF",
        "the input ended before the reply",
      );
  }

  #lose(exchanges: Exchange<In>[], reason: Error): void {
    const told = this.#layer.dismissed();
    this.turns.end(exchanges, (exchange) => exchange.drop(reason, told));
  }

  #overrun(): EndpointError {
    const why = `a loop has ${MAX_AHEAD / 2 ** 20} MiB of unread messages ` +
      `(let it go on, leave it, or call discardInput())`;
    return failure(this.#endpoint, "read", "ENOBUFS", why);
  }
}

import { ignore } from "../../_internal/abort.ts";
import { tick } from "../../_internal/timers.ts";
import { Signal } from "../../signals/mod.ts";
import type { Inbox } from "./_inbox.ts";
import {
  type Bedrock,
  isSocket,
  type Layer,
  type Notice,
  type Transport,
} from "./_layer.ts";
import { type Data, place } from "./data.ts";
import type { EndpointError } from "./endpoint_error.ts";

/** The longest that a line which is never quiet is swept. */
const SWEEP_MS = 100;

/** The endpoint, as its place in a stack sees it. */
export interface StackHost extends
  Pick<
    Layer,
    "onError" | "admitRead" | "endWrite" | "dismissed" | "awaitedGap"
  >,
  Pick<Bedrock, "vacant" | "outflow"> {
  readonly inbox: Inbox;
  readonly reconnects: boolean;
  /** Empties the transport's input queues, if it has a way to. */
  flushInput(): (() => void | Promise<void>) | undefined;
  /** Waits for an open that is under way. */
  opened(signal: AbortSignal): Promise<void>;
  hurry(): void;
  lose(reason: EndpointError): void;
  hear(notice: Notice): void;
  rejectWrites(error: Error): void;
}

/** An endpoint's place among layers: all that passes up or down goes here. */
export class Stack implements Layer {
  readonly onProgress: Signal = new Signal();
  readonly onWritesLost: Signal<[Error]> = new Signal();
  readonly onReleased: Signal<[boolean, EndpointError?]> = new Signal();
  readonly onNotice: Signal<[Notice]> = new Signal();
  readonly onError: Signal<[Error]>;
  readonly inbox: Inbox;
  readonly admitRead: Layer["admitRead"];
  readonly endWrite: Layer["endWrite"];
  readonly dismissed: Layer["dismissed"];
  bedrock: Bedrock;
  readonly #host: StackHost;
  #inner?: Layer;
  #position = 0;

  constructor(transport: Transport, host: StackHost) {
    const inbox = this.inbox = host.inbox;
    this.#host = host;
    this.onError = host.onError;
    this.admitRead = host.admitRead;
    this.endWrite = host.endWrite;
    this.dismissed = host.dismissed;
    const sweep = async (): Promise<void> =>
      await inbox.intake?.sweep(SWEEP_MS);
    this.bedrock = {
      behind: () => inbox.ended || (inbox.intake?.behind ?? true),
      async catchUp(signal): Promise<() => boolean> {
        await host.opened(signal);
        const { intake } = inbox;
        // A loss takes a moment to reach the layers above.
        await (intake ? sweep() : tick());
        return () => intake !== undefined && intake === inbox.intake;
      },
      canEnd: transport.canEnd,
      vacant: host.vacant,
      outflow: host.outflow,
      sever: host.lose,
      position: () => this.#position,
      purge: async () =>
        await inbox.intake?.dropDuring(host.flushInput() ?? sweep),
      shedInput: () => isSocket(transport) && inbox.discard(ignore),
    };
  }

  /** Whether it wraps no other endpoint. */
  get lowest(): boolean {
    return this.#inner === undefined;
  }

  standOn(inner: Layer): void {
    this.#inner = inner;
    this.bedrock = inner.bedrock;
  }

  follow(): DisposableStack {
    const { onProgress, onWritesLost, onNotice } = this.#inner!;
    const slots = new DisposableStack();
    slots.use(onProgress.connect(this.onProgress.makeSlot()));
    slots.use(onWritesLost.connect(this.#host.rejectWrites));
    slots.use(onNotice.connect((notice) => this.#ascend(notice)));
    return slots;
  }

  /** Gives input its position, unless a lower layer has. */
  locate(data: Data): void {
    if (this.#inner) return;
    place(data, this.#position);
    this.#position += data.size || 1;
  }

  reconnects(): boolean {
    return this.#host.reconnects || Boolean(this.#inner?.reconnects());
  }

  awaitedGap(): number | undefined {
    return this.#host.awaitedGap() ?? this.#inner?.awaitedGap();
  }

  hurry(): void {
    this.#host.hurry();
    this.#inner?.hurry();
  }

  pump(): void {
    this.inbox.pump();
    this.#inner?.pump();
  }

  /** Tells every layer, from the lowest up. */
  announce(notice: Notice): void {
    this.#inner?.descend(notice);
    this.#ascend(notice);
  }

  descend(notice: Notice): void {
    this.#inner?.descend(notice);
    this.#host.hear(notice);
  }

  #ascend(notice: Notice): void {
    this.#host.hear(notice);
    this.onNotice.emit(notice);
  }
}

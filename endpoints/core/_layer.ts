/** The three doors of an endpoint's core: from below, beside and above. */
import type { Signal, SignalSource } from "../../signals/mod.ts";
import type { Inbox } from "./_inbox.ts";
import type { Inlet } from "./_intake.ts";
import type { Send } from "./_outbox.ts";
import type { Data } from "./data.ts";
import type { EndpointError } from "./endpoint_error.ts";
import type { WriteOptions } from "./endpoint_options.ts";

/** The keys of an endpoint's doors. No member of a user's class can clash. */
export const LAYER: unique symbol = Symbol("layer");
export const SERVICES: unique symbol = Symbol("services");

/** A hidden write option, which is called as each layer starts to send. */
export const STARTED: unique symbol = Symbol("started");

/** It gets the position of the input, or `Infinity` above the lowest layer. */
export type Started = (position: number) => void;

export interface StartedOption extends WriteOptions {
  [STARTED]?: Started;
}

/** An endpoint's protected methods. Its string form is its address. */
export interface Transport extends Inlet {
  open(signal: AbortSignal): void | Promise<void>;
  close(force: boolean): void | Promise<void>;
  canEnd(): boolean;
  end(): void | Promise<void>;
  toString(): string;
}

/** What every layer of a stack hears, whichever it began at. */
export type Notice =
  | { readonly kind: "discard" | "reconnected" | "arrived" }
  | { readonly kind: "reconnecting"; readonly reason: EndpointError }
  | { readonly kind: "warning"; readonly error: Error };

/** The bytes that a socket's kernel took, and its peer may not have yet. */
export interface Unconfirmed {
  readonly bytes: number;
  /** Whether the kernel said so. Otherwise it is a cautious guess. */
  readonly known: boolean;
  /** Whether some are on their way, rather than waiting for the peer to read. */
  readonly inFlight?: boolean;
  /** Whether a slow peer could still be reading what its kernel has taken. */
  readonly unread?: boolean;
}

/** What a socket knows of the fate of its output. */
export interface Outflow {
  /** Whether a reset now would mean that its last write was not read. */
  readonly unanswered: boolean;
  unconfirmed(): Promise<Unconfirmed>;
  /** After both ends have half-closed: the reset that followed, if one has. */
  lateReset(): Promise<unknown>;
  /** Makes its close leave the socket open for a while, dropping input. */
  stayOpen(): void;
}

/** The lowest endpoint of a stack, whose transport all its layers share. */
export interface Bedrock {
  /** Whether it can half-close. */
  canEnd(): boolean;
  /** Whether it listens, and has no client from which input could come. */
  vacant(): boolean;
  outflow(): Outflow | undefined;
  /** Keeps a peer that answers as it reads from stalling a socket's close. */
  shedInput(): void;
  /** The position that its next input will have; see `positionOf`. */
  position(): number;
  /** Whether input, or its end, may have come that readers have not seen. */
  behind(): boolean;
  /**
   * Waits out a gap, then takes that in, so that `position()` is past it. What
   * it gives tells whether the connection that it did so for is still there.
   */
  catchUp(signal: AbortSignal): Promise<() => boolean>;
  /** Drops what the kernel holds. */
  purge(): Promise<void>;
  /** Gives up its connection, as if that had been lost. */
  sever(reason: EndpointError): void;
}

/** An endpoint, as one that wraps it sees it. */
export interface Layer {
  readonly bedrock: Bedrock;
  readonly onError: Signal<[Error]>;
  readonly inbox: Pick<Inbox, "attach" | "detach" | "deliverHeld" | "pump">;
  /** Emits each time that the transport takes something. */
  readonly onProgress: SignalSource;
  /** Emits when the connection that the queued writes were for is gone. */
  readonly onWritesLost: SignalSource<[error: Error]>;
  /** Emits once a connection's last input is in the inbox. */
  readonly onReleased: SignalSource<[again: boolean, reason?: EndpointError]>;
  /** Emits the notices that began at this layer or under it. */
  readonly onNotice: SignalSource<[notice: Notice]>;
  /** Takes a notice from above, for itself and the layers under it. */
  descend(notice: Notice): void;
  /** Opens a new endpoint for a reader, and throws on a closed one. */
  admitRead(): void;
  /** Sends what is queued, then half-closes where the transport can. */
  endWrite(signal?: AbortSignal): Promise<void>;
  /** Whether the program has closed it, which explains what then fails. */
  dismissed(): boolean;
  /** Whether it, or a layer under it, has `reconnect`. */
  reconnects(): boolean;
  /** The silence that a framing, here or below, awaits to end a frame. */
  awaitedGap(): number | undefined;
  /** Cuts a close short, here and below. */
  hurry(): void;
  /** Looks again at who waits for input, here and below. */
  pump(): void;
}

/** What the core does for the library's own subclasses of `Endpoint`. */
export interface Services extends Pick<Layer, "endWrite"> {
  readonly highWaterMark: number;
  readonly onError: Signal<[Error]>;
  readonly inbox: Pick<Inbox, "streaming" | "idle" | "hold">;
  /**
   * Empties the input queues beneath `receive()`, for `discardInput()`. Without
   * it, input is received and dropped until there is no more.
   */
  flushInput?: () => void | Promise<void>;
  /** Called when unread input is dropped, at any layer of the stack. */
  discarded?: () => void;
  /** A framed endpoint's; see `Layer.awaitedGap`. */
  awaitedGap?: Layer["awaitedGap"];
  /** A socket's, while it is connected. */
  outflow?: Outflow;
  /** A listener's; see `Bedrock.vacant`. Its reconnects are not retries. */
  vacant?: () => boolean;
  /** Whether anything is queued, a half-close included. */
  readonly writing: boolean;
  /** For a wrapper: the `STARTED` option of the write that it is sending. */
  readonly starting?: Started;
  readonly stack: {
    /** Makes this endpoint a wrapper of `inner`, for good. */
    standOn(inner: Layer): void;
    /** Takes what befalls its inner endpoint for its own, until disposed. */
    follow(): DisposableStack;
    announce(notice: Notice): void;
  };
  /** Gives up the connection: after a loss, or with no reason an orderly end. */
  lose(reason?: EndpointError): void;
  /** `Endpoint.write()`, with `send` in place of the transport's. */
  write(
    data: Uint8Array | string | Data,
    options: StartedOption | undefined,
    send: Send,
  ): Promise<number>;
  /**
   * Runs `action` after earlier writes, and holds later ones back meanwhile.
   * Its failure is handed back, and does not count as a loss. The action's
   * signal aborts when the caller's does, or when the endpoint closes.
   */
  inTurn(
    action: (signal: AbortSignal) => void | Promise<void>,
    signal?: AbortSignal,
  ): Promise<{ error?: unknown }>;
  /** Emits `onEnd` ahead of a reconnect, once for each connection. */
  tellEnd(): void;
  /** Tells a waiting `close()` that output is moving. */
  progressed(): void;
  /** Drops unsent writes at the program's wish, so `onError` hears nothing. */
  dropWrites(reason: Error): void;
  /** Emits on `onError` something that must never end the program. */
  warn(error: Error): void;
  /** The same at every layer, for input that the transport had to drop. */
  warnAll(error: Error): void;
}

/** A stream that can half-close is taken for a socket, and closed like one. */
export function isSocket(transport: Transport): boolean {
  return transport.isStream() && transport.canEnd();
}

/** The three doors of an endpoint's core: from below, beside and above. */
import type { SignalSource } from "../../signals/mod.ts";
import type { Inbox, InboxHost } from "./_inbox.ts";
import type { Send } from "./_outbox.ts";
import type { Data } from "./data.ts";
import type { EndpointError } from "./endpoint_error.ts";
import type { WriteOptions } from "./endpoint_options.ts";

/** The keys of an endpoint's doors. No member of a user's class can clash. */
export const LAYER: unique symbol = Symbol("layer");
export const SERVICES: unique symbol = Symbol("services");

/** An endpoint's protected methods. Its string form is its address. */
export interface Transport
  extends Pick<InboxHost, "isStream" | "receive" | "keepAlive"> {
  open(signal: AbortSignal): void | Promise<void>;
  close(force: boolean): void | Promise<void>;
  canEnd(): boolean;
  end(): void | Promise<void>;
  toString(): string;
}

/** What an endpoint stands on: another endpoint, or its own transport. */
export interface Ground {
  /** Whether it can half-close. */
  canEnd(): boolean;
  /** Whether it, or a layer under it, has `reconnect`. */
  reconnects(): boolean;
  /** Keeps a peer that answers as it reads from stalling a socket's close. */
  shedInput(): void;
  /** Cuts a close short. */
  hurry(): void;
  /** Looks again at who waits for input. */
  pump(): void;
}

/** An endpoint, as one that wraps it sees it. */
export interface Layer extends Ground {
  readonly inbox: Pick<Inbox, "attach" | "detach" | "deliverHeld">;
  /** Emits each time that the transport takes something. */
  readonly onProgress: SignalSource;
  /** Emits when the connection that the queued writes were for is gone. */
  readonly onWritesLost: SignalSource<[error: Error]>;
  /** Emits once a connection's last input is in the inbox. */
  readonly onReleased: SignalSource<[again: boolean, reason?: EndpointError]>;
  /** Sends what is queued, then half-closes where the transport can. */
  endWrite(signal?: AbortSignal): Promise<void>;
}

/** What the core does for the library's own subclasses of `Endpoint`. */
export interface Services extends Pick<Layer, "endWrite"> {
  readonly highWaterMark: number;
  readonly inbox: Pick<Inbox, "attached" | "hold" | "dropHeld">;
  /** Whether anything is queued, a half-close included. */
  readonly writing: boolean;
  /** Makes this endpoint a wrapper of `inner`, for good. */
  standOn(inner: Layer): void;
  /** Takes what befalls `inner` for its own, until disposed. */
  follow(inner: Layer): DisposableStack;
  /** Gives up the connection: after a loss, or with no reason an orderly end. */
  lose(reason?: EndpointError): void;
  /** `Endpoint.write()`, with `send` in place of the transport's. */
  write(
    data: Uint8Array | string | Data,
    options: WriteOptions | undefined,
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
  /** Tells a waiting `close()` that output is moving. */
  progressed(): void;
  /** Drops unsent writes at the program's wish, so `onError` hears nothing. */
  dropWrites(reason: Error): void;
  /** Emits on `onError` something that must never end the program. */
  warn(error: Error): void;
}

/** A stream that can half-close is taken for a socket, and closed like one. */
export function isSocket(transport: Transport): boolean {
  return transport.isStream() && transport.canEnd();
}

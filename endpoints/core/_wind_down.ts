/** What a close that is not forced does before it lets the transport go. */
import { abortable, onAbort } from "../../_internal/abort.ts";
import type { SignalSource } from "../../signals/mod.ts";
import { failure } from "./_failure.ts";
import type { Inbox } from "./_inbox.ts";
import type { Transport } from "./_layer.ts";
import type { Outbox } from "./_outbox.ts";
import { Watchdog } from "./_timers.ts";
import { EndpointError } from "./endpoint_error.ts";

/** A socket lingers until its peer ends or is quiet, but not past the limit. */
const LINGER_QUIET_MS = 250;
const LINGER_LIMIT_MS = 2000;

/** How long a close waits without progress, and what cuts that short. */
export interface Patience {
  readonly timeout: number;
  readonly hurried: AbortSignal;
}

/** Waits until the outbox is empty. It throws if that stalls or fails. */
export async function sendQueued(
  transport: Transport,
  outbox: Outbox,
  onProgress: SignalSource,
  { timeout, hurried }: Patience,
): Promise<void> {
  const stalled = new AbortController();
  using watchdog = new Watchdog(timeout, () => {
    const count = outbox.bytes || "the last";
    const why =
      `${count} queued bytes were dropped after ${timeout} ms without progress`;
    stalled.abort(failure(transport, "close", "ETIMEDOUT", why));
  });
  using _progress = onProgress.connect(() => watchdog.feed());
  try {
    await abortable(outbox.flush(), AbortSignal.any([stalled.signal, hurried]));
  } catch (error) {
    if (error instanceof EndpointError) throw error;
  }
}

/**
 * Half-closes a socket and discards its input for a while, because closing it
 * with unread input resets it, which destroys what was sent.
 */
export async function linger(
  halfClose: () => Promise<void>,
  inbox: Inbox,
  { timeout, hurried }: Patience,
): Promise<void> {
  const over = Promise.withResolvers<void>();
  onAbort(hurried, over.resolve);
  {
    using _stalled = new Watchdog(timeout, over.resolve);
    await Promise.race([halfClose().catch(() => over.resolve()), over.promise]);
  }
  if (inbox.ended) return;
  using quiet = new Watchdog(LINGER_QUIET_MS, over.resolve);
  using _limit = new Watchdog(LINGER_LIMIT_MS, over.resolve);
  inbox.discard((ended) => ended ? over.resolve() : quiet.feed());
  await over.promise;
}

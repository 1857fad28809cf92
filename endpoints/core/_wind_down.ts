/** What a close that is not forced does before it lets the transport go. */
import { abortable, ignore, onAbort, sleep } from "../../_internal/abort.ts";
import type { SignalSource } from "../../signals/mod.ts";
import { explain, failure } from "./_failure.ts";
import type { Inbox } from "./_inbox.ts";
import type { Bedrock, Transport } from "./_layer.ts";
import type { Outbox } from "./_outbox.ts";
import { Watchdog } from "./_timers.ts";
import { EndpointError } from "./endpoint_error.ts";

/** A socket lingers until its peer ends or is quiet, but not past the limit. */
const LINGER_QUIET_MS = 250;
const LINGER_LIMIT_MS = 2000;
/** The same quiet, for a peer that may or may not have all that was sent. */
const UNSURE_QUIET_MS = 800;
const POLL_MS = 50;

const RAISE_TIMEOUT = `if the peer is only slow, raise close()'s "timeout"`;
const ALLOW_FFI = "on Linux, --allow-ffi also lets it see how far a peer is";

/** A close under way: how long it waits without progress, and on what. */
export interface Patience {
  readonly timeout: number;
  /** Cuts it short. Its reason is an `EndpointError` if that was a loss. */
  readonly hurried: AbortSignal;
  readonly bedrock: Pick<Bedrock, "outflow">;
}

/** Waits until the outbox is empty. It throws if that stalls or fails. */
export async function sendQueued(
  transport: Transport,
  outbox: Outbox,
  onProgress: SignalSource,
  patience: Patience,
): Promise<void> {
  using stall = new Stall(patience);
  using _progress = onProgress.connect(() => stall.progressed());
  try {
    await abortable(outbox.flush(), stall.signal);
  } catch (error) {
    if (error instanceof EndpointError) throw error;
    if (patience.hurried.aborted) return;
    const count = outbox.bytes || "the last";
    throw await timedOut(transport, `${count} queued bytes`, patience);
  }
}

/**
 * Half-closes a socket and discards its input until its output is safe. Input
 * that meets a closed socket resets it, which destroys what was sent.
 */
export async function linger(
  transport: Transport,
  halfClose: () => Promise<void>,
  inbox: Inbox,
  patience: Patience,
): Promise<void> {
  const { hurried, bedrock } = patience;
  const outflow = bedrock.outflow();
  const unanswered = outflow?.unanswered;
  let loss: unknown;
  let stalled = false;
  {
    using stall = new Stall(patience);
    await abortable(halfClose(), stall.signal).catch((error) => {
      if (!stall.signal.aborted) loss = error;
      else stalled = !hurried.aborted;
    });
  }
  if (stalled) {
    const { bytes } = await outflow?.unconfirmed() ?? {};
    if (bytes) throw await timedOut(transport, `${bytes} sent bytes`, patience);
  } else if (!loss && !hurried.aborted && !inbox.ended) {
    await outwait(transport, inbox, patience);
  }
  if (hurried.reason instanceof EndpointError) loss ??= hurried.reason;
  if (!stalled && !hurried.aborted && inbox.ended) {
    loss ??= await outflow?.lateReset();
  }
  if (!loss || !outflow) return;
  const { code, cause } = explain(transport, "close", loss);
  // That is a TLS peer which closed in good order, but without saying so.
  if ((cause as Error)?.name === "UnexpectedEof") return;
  if (!unanswered && (await outflow.unconfirmed()).bytes === 0) return;
  const why = "the connection broke before the peer had read all that was sent";
  const reset = code === "ENOTCONN" ? "ECONNRESET" : code;
  throw failure(transport, "close", reset, why, cause);
}

/** Discards input until the peer ends, or has all, or is left to itself. */
async function outwait(
  transport: Transport,
  inbox: Inbox,
  patience: Patience,
): Promise<void> {
  const { timeout, hurried, bedrock } = patience;
  const outflow = bedrock.outflow();
  const over = new AbortController();
  const { promise: lull, resolve: lulled } = Promise.withResolvers<void>();
  let heard = false;
  let talking = true;
  using stall = new Stall(patience);
  using quiet = new Watchdog(LINGER_QUIET_MS, lulled);
  using _limit = new Watchdog(LINGER_LIMIT_MS, lulled);
  const silenceMs = Math.min(UNSURE_QUIET_MS, timeout / 2);
  using silence = new Watchdog(silenceMs, () => talking = false);
  onAbort(hurried, () => over.abort());
  inbox.discard((ended) => {
    if (ended) return over.abort();
    heard = talking = true;
    quiet.feed();
    silence.feed();
  });
  await abortable(lull, over.signal).catch(ignore);
  while (outflow && !over.signal.aborted) {
    const { bytes, known, inFlight, unread } = await outflow.unconfirmed();
    if (over.signal.aborted) return;
    const stalled = stall.signal.aborted;
    // On a busy thread, the longer of two timers can fire first.
    if (stalled && !heard) talking = false;
    if (bytes === 0) {
      // A reset would fail the peer's writes, and most then stop reading.
      if (!unread || !talking || stalled) return;
    } else if (!talking && !inFlight && (stalled || !known)) {
      // A silent peer provokes no reset, so the kernel can go on delivering.
      return outflow.stayOpen();
    } else if (stalled) {
      const what = `${known ? "" : "up to "}${bytes} sent bytes`;
      throw await timedOut(transport, what, patience);
    }
    await sleep(POLL_MS, over.signal).catch(ignore);
  }
}

async function timedOut(
  transport: Transport,
  what: string,
  { timeout, bedrock }: Patience,
): Promise<EndpointError> {
  const { bytes, known } = await bedrock.outflow()?.unconfirmed() ?? {};
  const remedy = bytes && !known
    ? `${RAISE_TIMEOUT}; ${ALLOW_FFI}`
    : RAISE_TIMEOUT;
  const why =
    `${what} were dropped after ${timeout} ms without progress (${remedy})`;
  return failure(transport, "close", "ETIMEDOUT", why);
}

/** Aborts its signal when a close is hurried, or has stopped making progress. */
class Stall implements Disposable {
  readonly signal: AbortSignal;
  readonly #watchdog: Watchdog;
  readonly #poll: Watchdog;
  #unconfirmed?: number;

  constructor({ timeout, hurried, bedrock }: Patience) {
    const stalled = new AbortController();
    this.signal = AbortSignal.any([stalled.signal, hurried]);
    this.#watchdog = new Watchdog(timeout, () => stalled.abort());
    // A full socket takes no more until a third of its buffer is free, which
    // can be megabytes. Only the kernel's count shows a slow peer reading.
    this.#poll = new Watchdog(POLL_MS, async () => {
      const { bytes, known } = await bedrock.outflow()?.unconfirmed() ?? {};
      if (bytes !== (this.#unconfirmed ?? bytes) && known) this.progressed();
      this.#unconfirmed = bytes;
      this.#poll.feed();
    });
  }

  progressed(): void {
    this.#watchdog.feed();
  }

  [Symbol.dispose](): void {
    this.#watchdog[Symbol.dispose]();
    this.#poll[Symbol.dispose]();
  }
}

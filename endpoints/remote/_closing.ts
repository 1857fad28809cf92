/** What the transports of this folder do on their way to being closed. */
import { abortable, ignore } from "../../_internal/abort.ts";
import { Watchdog } from "../core/_timers.ts";
import type { Endpoint } from "../core/endpoint.ts";
import type { CloseOptions } from "../core/endpoint_options.ts";

/**
 * Queues `last` if a close will send anything. As the last item in the queue,
 * it falls under that close's timeout.
 */
export function beforeClosing(
  { state, queuedBytes }: Endpoint,
  options: CloseOptions | undefined,
  last: () => Promise<unknown>,
): void {
  if (options?.force) return;
  if (state === "open" || (state === "opening" && queuedBytes > 0)) {
    last().catch(ignore);
  }
}

/** Waits for a farewell that the peer may never make. */
export async function atMost(
  ms: number,
  farewell: Promise<unknown>,
): Promise<void> {
  const late = new AbortController();
  using _watchdog = new Watchdog(ms, () => late.abort());
  await abortable(farewell, late.signal).catch(ignore);
}

import type { Link } from "./_link.ts";

/**
 * Runs `action` after an endpoint's earlier writes, and holds its later ones
 * back meanwhile. Its failure is handed back, and does not count as a loss. The
 * action's signal aborts when the caller's does, or when the endpoint closes.
 */
export async function inTurn(
  link: Link,
  action: (signal: AbortSignal) => void | Promise<void>,
  signal?: AbortSignal,
): Promise<{ error?: unknown }> {
  signal?.throwIfAborted();
  link.admit("write");
  const over = new AbortController();
  const outcome: { error?: unknown } = {};
  const run = (): Promise<void> =>
    Promise.try(action, over.signal).catch((error) => {
      outcome.error = error;
    });
  await link.outbox.push(undefined, run, signal).finally(() => over.abort());
  return outcome;
}

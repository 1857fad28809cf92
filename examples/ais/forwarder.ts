import { type Endpoint, FramedEndpoint, framing } from "@patchbay/core";

/** Past this many unsent bytes, the source is made to wait. */
const BACKLOG = 64 * 1024;

/**
 * Passes sentences to `target`, and holds `source` back while it is behind.
 * `failed` gets the error of each sentence that was not sent.
 */
export function forwarder(
  source: Endpoint,
  target: Endpoint,
  failed: (error: Error) => void,
): AsyncDisposable & { send(sentence: string): void } {
  const lines = new FramedEndpoint(target, framing.lines({ ending: "\r\n" }));
  return {
    send(sentence): void {
      lines.write(sentence).catch(failed).then(() => {
        if (lines.queuedBytes < BACKLOG / 2) source.stopRead(false);
      });
      if (lines.queuedBytes > BACKLOG) source.stopRead();
    },
    [Symbol.asyncDispose]: () => lines.close(),
  };
}

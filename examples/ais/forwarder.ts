import {
  type Endpoint,
  endpointFromUrl,
  FramedEndpoint,
  framing,
} from "@patchbay/core";

/** Past this many unsent bytes, the source is made to wait. */
const BACKLOG = 64 * 1024;

export interface ForwarderOptions {
  /** What is held back while the target is behind. */
  source: Endpoint;
  /** Gets the error of each sentence that was not sent. */
  failed(error: Error, reconnecting: boolean): void;
  /** Aborts when disposal should stop waiting for the target. */
  signal: AbortSignal;
}

export interface Forwarder extends AsyncDisposable {
  open(): Promise<void>;
  send(sentence: string): void;
}

/** Passes sentences to the endpoint at `url`. */
export function forwarder(
  url: string,
  { source, failed, signal }: ForwarderOptions,
): Forwarder {
  if (/^fifo:/i.test(url) && !/[?&]mode=/.test(url)) {
    url += `${url.includes("?") ? "&" : "?"}mode=write`;
  }
  const target = endpointFromUrl(url);
  const lines = new FramedEndpoint(target, framing.lines({ ending: "\r\n" }));
  return {
    open: () => lines.open(),
    send(sentence): void {
      lines.write(sentence)
        .catch((error) => failed(error, target.state === "opening"))
        .then(() => {
          if (lines.queuedBytes < BACKLOG / 2) source.stopRead(false);
        });
      if (lines.queuedBytes > BACKLOG) source.stopRead();
    },
    [Symbol.asyncDispose]: () =>
      lines.close({ signal }).catch((error) => {
        if (error !== signal.reason) throw error;
      }),
  };
}

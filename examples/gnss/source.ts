/** A receiver's channel, from a monitor's SOURCE. */
import { type Endpoint, StreamEndpoint, textCodec } from "@patchbay/core";
import { LogFile } from "../monitor/log_file.ts";
import { endpointFor } from "../monitor/source.ts";
import { type GnssChannel, gnssChannel } from "./frame.ts";

/** A network can stall inside a frame for much longer than a serial line. */
const NETWORK_SILENCE_MS = 2000;

/** The place after a checksum, or after its CR, where the rest of CR LF is missing. */
const UNENDED = /(?<=\*[\da-f]{2})(?![\r\n])|(?<=\*[\da-f]{2}\r)(?!\n)/gi;
/** How a UBX or an RTCM frame begins. */
// deno-lint-ignore no-control-regex
const BINARY = /\xb5b|\xd3[\0-\x03]/;

export function channelFor(source: string): GnssChannel {
  const endpoint = endpointFor(source);
  if (endpoint.type === "tty") return gnssChannel(endpoint);
  const loose = endpoint.kind === "message" || endpoint instanceof LogFile;
  return gnssChannel(
    loose ? new Tidied(endpoint) : endpoint,
    NETWORK_SILENCE_MS,
  );
}

/** A log or datagrams as one byte stream, since a frame can span datagrams. */
class Tidied extends StreamEndpoint {
  readonly #inner: Endpoint;

  constructor(inner: Endpoint) {
    super(async (signal) => {
      await inner.open({ signal });
      return {
        readable: inner.readable.pipeThrough(endSentences()),
        writable: new WritableStream(),
        close: () => inner.close({ force: true }),
      };
    });
    this.#inner = inner;
  }

  override toString(): string {
    return this.#inner.toString();
  }
}

/**
 * Ends each sentence with a line ending, where a logger or an editor has left
 * none, or has put a time or a quote after it. It stops at the first binary
 * frame, in which any bytes can look like a checksum.
 */
function endSentences(): TransformStream<Uint8Array, Uint8Array> {
  const latin1 = textCodec("latin1");
  let before = "";
  let binary = false;
  const mend = (more: string, last: boolean): Uint8Array => {
    const [start, text] = [before.length, before + more];
    const stop = text.search(BINARY);
    const end = stop >= 0 ? stop : last ? Infinity : text.length;
    binary = stop >= 0;
    before = text.slice(-4);
    const mended = text.replace(UNENDED, (_, at) => {
      if (at < start || at >= end) return "";
      return text[at - 1] === "\r" ? "\n" : "\r\n";
    });
    return latin1.encode(mended.slice(start));
  };
  return new TransformStream({
    transform: (bytes, output) =>
      output.enqueue(binary ? bytes : mend(latin1.decode(bytes), false)),
    flush: (output) => binary ? undefined : output.enqueue(mend("", true)),
  });
}

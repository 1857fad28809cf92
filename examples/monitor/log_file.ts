import { StreamEndpoint } from "@patchbay/core";

/** How much of a log's start is looked at to tell its encoding. */
const SAMPLE = 4096;

/** A log file, or standard input for `-`, as an endpoint that is only read. */
export class LogFile extends StreamEndpoint {
  readonly #path: string;

  constructor(path: string) {
    super(async () => {
      if (path !== "-" && (await Deno.stat(path)).isDirectory) {
        throw new Error("it is a directory");
      }
      const { readable } = path === "-" ? Deno.stdin : await Deno.open(path);
      return {
        readable: readable.pipeThrough(fromUtf16()),
        writable: new WritableStream(),
      };
    });
    this.#path = path;
  }

  override toString(): string {
    return this.#path;
  }
}

/** Decodes UTF-16, which Windows shells write, and lets anything else pass. */
function fromUtf16(): TransformStream<Uint8Array, Uint8Array | string> {
  let decoder: TextDecoder | null | undefined;
  return new TransformStream({
    transform(bytes, output): void {
      if (decoder === undefined) decoder = detectUtf16(bytes);
      output.enqueue(decoder?.decode(bytes, { stream: true }) ?? bytes);
    },
  });
}

/** Goes by most of the sample, as a binary capture can begin with any bytes. */
function detectUtf16(bytes: Uint8Array): TextDecoder | null {
  for (const encoding of ["utf-16le", "utf-16be"]) {
    const text = new TextDecoder(encoding, { ignoreBOM: true })
      .decode(bytes.subarray(0, SAMPLE));
    const others = text.replace(/^\ufeff|[\t\n\r -~]/g, "");
    if (2 * others.length < text.length) return new TextDecoder(encoding);
  }
  return null;
}

import { Endpoint } from "@patchbay/core";

/** A log file, or standard input for `-`, as an endpoint that is only read. */
export class LogFile extends Endpoint {
  readonly kind = "stream";
  readonly #path: string;
  #reader!: ReadableStreamDefaultReader<Uint8Array>;
  /** Set if the file is UTF-16, as Windows shells write it. */
  #utf16?: TextDecoder | null;

  constructor(path: string) {
    super();
    this.#path = path;
  }

  override toString(): string {
    return this.#path;
  }

  protected async openTransport(signal: AbortSignal): Promise<void> {
    if (this.#path !== "-" && (await Deno.stat(this.#path)).isDirectory) {
      throw new Error("it is a directory");
    }
    const file = this.#path === "-"
      ? Deno.stdin
      : await open(this.#path, signal);
    this.#reader = file.readable.getReader();
  }

  protected closeTransport(): Promise<void> {
    return this.#reader.cancel().catch(() => {});
  }

  protected async receive(): Promise<Uint8Array | null> {
    const { value: bytes } = await this.#reader.read();
    if (!bytes) return null;
    if (this.#utf16 === undefined) this.#utf16 = detectUtf16(bytes);
    if (!this.#utf16) return bytes;
    return new TextEncoder().encode(
      this.#utf16.decode(bytes, { stream: true }),
    );
  }

  protected send(): never {
    throw new Error("a log is only read");
  }
}

/** Opening a FIFO waits for its writer, which must not hold up Ctrl-C. */
function open(path: string, signal: AbortSignal): Promise<Deno.FsFile> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => reject(signal.reason));
    Deno.open(path).then(
      (file) => signal.aborted ? file.close() : resolve(file),
      reject,
    );
  });
}

/** Goes by the byte-order mark, or else by the zeros of two ASCII characters. */
function detectUtf16([a, b, c, d]: Uint8Array): TextDecoder | null {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) {
    return new TextDecoder("utf-16le");
  }
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) {
    return new TextDecoder("utf-16be");
  }
  return null;
}

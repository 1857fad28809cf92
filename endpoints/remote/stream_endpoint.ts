import { abortable, ignore } from "../../_internal/abort.ts";
import { toBytes } from "../../_internal/bytes.ts";
import { checkChoice } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { show } from "../../_internal/show.ts";
import { explain, failure } from "../core/_failure.ts";
import { LAYER, SERVICES } from "../core/_layer.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type {
  AbortOptions,
  CloseOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { SystemError } from "../os/common/_system_error.ts";
import { beforeClosing } from "./_closing.ts";

/**
 * A long write goes in pieces, so that `close()` sees it move. The least one
 * leaves a 9600 baud port within the default timeout.
 */
const MIN_PIECE = 4096;
const PIECES = 64;

/** After these, a Web Serial port goes on with a new `readable`. */
const LINE_ERRORS = /^(Break|BufferOverrun|Framing|Parity)Error$/;

/** In Deno, a socket or a file goes with its streams, and a child may too. */
const RELEASED_ALREADY = /^BadResource|process has already terminated/;

/** Two Web Streams and what releases them, such as an open Web Serial port. */
export interface StreamPair {
  /** The input. Text is taken as UTF-8. */
  readonly readable: ReadableStream<Uint8Array | string> | null;
  /** The output. */
  readonly writable: WritableStream<Uint8Array<ArrayBuffer>> | null;
  /** Releases the source, after both streams have been ended and unlocked. */
  close?(): unknown;
}

/** Opens a source. The signal aborts if the endpoint no longer wants it. */
export type StreamOpener = (
  signal: AbortSignal,
) => StreamPair | Promise<StreamPair>;

/** Options for {@linkcode StreamEndpoint}. */
export interface StreamEndpointOptions extends EndpointOptions {
  /**
   * Whether the chunks are pieces of a byte stream, or each a whole message.
   *
   * @default {"stream"}
   */
  kind?: "stream" | "message";
}

interface Attachment {
  readonly pair: StreamPair;
  readonly writer: WritableStreamDefaultWriter<Uint8Array<ArrayBuffer>>;
  reader: ReadableStreamDefaultReader<Uint8Array | string>;
  ended?: boolean;
  /** Why the writable could not be closed, which may have cost output. */
  unflushed?: { readonly error: unknown };
}

/**
 * An endpoint on any pair of Web Streams: a browser's serial port, a child
 * process, or a transport of your own. It needs no permission, and no Deno.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { StreamEndpoint } from "@patchbay/core/endpoints";
 *
 * await using echo = new StreamEndpoint(new TransformStream());
 * const [, data] = await Promise.all([echo.write("ping"), echo.read()]);
 * assertEquals(data?.text(), "ping");
 * ```
 */
export class StreamEndpoint extends Endpoint {
  /** Whether it carries a stream of bytes, or a message in each chunk. */
  readonly kind: "stream" | "message";
  /** Always `"stream"`. */
  override readonly type: string = "stream";
  /** A pair serves only once, and is then gone. */
  #source?: StreamPair | StreamOpener;
  #attached?: Attachment;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @param source The streams, or a function that opens them. Only a function
   * lets the endpoint open again.
   * @throws {TypeError} If `source` is neither, or `reconnect` is given with a
   * pair.
   */
  constructor(
    source: StreamPair | StreamOpener,
    options: StreamEndpointOptions = {},
  ) {
    super(options);
    const { kind = "stream" } = options;
    this.kind = checkChoice("kind", kind, ["stream", "message"]);
    checkOptionNames(options, { kind }, {
      objectmode: (on) => on ? ["kind", "message"] : undefined,
    });
    if (typeof source !== "function") {
      checkPair(source);
      if (options.reconnect) {
        throw new TypeError(
          `"reconnect" needs a function that opens the streams, not one pair`,
        );
      }
    }
    this.#source = source;
  }

  /**
   * Sends what is queued, closes the source's `writable`, and then releases the
   * source, even if it was never used.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the output stalls, or the reason for
   * which the source failed to close. It is closed anyway.
   */
  override async close(options?: CloseOptions): Promise<void> {
    beforeClosing(this, options, () => this[SERVICES].endWrite());
    await super.close(options);
    const unused = this.#source;
    if (typeof unused !== "object" || this.state !== "closed") return;
    this.#source = undefined;
    await release(unused, options?.force).catch((error) => {
      throw explain(this, "close", error);
    });
  }

  /**
   * Closes and opens it. It stays started, and its streams stay attached.
   *
   * @throws {EndpointError} `ENOTCONN` if it was given a pair, not a function.
   */
  override reopen(options?: AbortOptions): Promise<void> {
    beforeClosing(this, options, () => this[SERVICES].endWrite());
    return super.reopen(options);
  }

  /** Opens the source, and locks its streams. */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    const source = this.#source;
    if (!source) {
      const why = "its streams are spent (give it a function that opens them)";
      throw failure(this, "open", "ENOTCONN", why);
    }
    if (typeof source !== "function") {
      this.#attached = attach(source);
      this.#source = undefined;
      return;
    }
    const opening = Promise.try(source, signal);
    try {
      this.#attached = attach(await abortable(opening, signal));
    } catch (error) {
      opening.then((pair) => release(pair, true)).catch(ignore);
      throw error;
    }
  }

  /** Ends and unlocks the streams, and releases the source. */
  protected async closeTransport({ force }: { force: boolean }): Promise<void> {
    const { pair, reader, writer, unflushed } = this.#attached!;
    this.#attached = undefined;
    reader.releaseLock();
    writer.releaseLock();
    await release(pair, force);
    if (unflushed && !force) throw unflushed.error;
  }

  /** Reads a chunk. */
  protected async receive(): Promise<Uint8Array | null> {
    const attached = this.#attached!;
    while (true) {
      try {
        const { done, value } = await attached.reader.read();
        return done ? null : toBytes(value);
      } catch (error) {
        // Closing the writable of some sources closes their readable too.
        if (attached.ended && this.state === "closing") return null;
        const { name } = Object(error);
        const next = LINE_ERRORS.test(name) && attached.pair.readable;
        if (!next || next.locked) throw error;
        attached.reader.releaseLock();
        attached.reader = next.getReader();
        this[SERVICES].warnAll(explain(this, "read", error));
      }
    }
  }

  /** Writes a message, or a piece of a stream. */
  protected async send({ bytes }: Data): Promise<number> {
    const piece = Math.max(MIN_PIECE, bytes.length / PIECES);
    // It is a copy, because a sink may take over the memory behind a chunk.
    const chunk = bytes.slice(0, this.kind === "stream" ? piece : undefined);
    const { length } = chunk;
    const attached = this.#attached!;
    try {
      await attached.writer.write(chunk);
    } catch (error) {
      if (this.kind === "message") await this.#giveUp(attached, error);
      throw error;
    }
    return length;
  }

  /** Closes the source's writable. */
  protected override async endTransport(): Promise<void> {
    const attached = this.#attached!;
    attached.ended = true;
    // It failed with no write under way, so it has nothing left to flush.
    if (attached.writer.desiredSize === null) return;
    try {
      await attached.writer.close();
    } catch (error) {
      attached.unflushed = { error };
      throw error;
    }
  }

  /** A writable that fails takes no more, but the peer may have said why. */
  async #giveUp(attached: Attachment, error: unknown): Promise<void> {
    if (this.#attached !== attached) return;
    await this[LAYER].bedrock.catchUp(new AbortController().signal);
    if (this.#attached !== attached) return;
    this[SERVICES].lose(explain(this, "write", error));
  }
}

function checkPair(pair: StreamPair): void {
  const { readable, writable } = Object(pair);
  const isWeb = (stream: object | null, method: string): boolean =>
    stream === null || method in Object(stream);
  if (isWeb(readable, "getReader") && isWeb(writable, "getWriter")) return;
  throw new TypeError(
    `Expected { readable, writable } with two Web Streams: got ${show(pair)}`,
  );
}

function attach(pair: StreamPair): Attachment {
  checkPair(pair);
  const { readable, writable } = pair;
  if (!readable || !writable) {
    throw new SystemError("EBADF", "it has no streams (open the source first)");
  }
  if (readable.locked || writable.locked) {
    throw new SystemError("EBUSY", "something else has locked its streams");
  }
  return { pair, reader: readable.getReader(), writer: writable.getWriter() };
}

async function release(pair: StreamPair, force = false): Promise<void> {
  // These are not awaited, since they wait for a write that may be stuck.
  pair.readable?.cancel().catch(ignore);
  pair.writable?.[force ? "abort" : "close"]().catch(ignore);
  try {
    await pair.close?.();
  } catch (error) {
    if (!RELEASED_ALREADY.test(String(error))) throw error;
  }
}

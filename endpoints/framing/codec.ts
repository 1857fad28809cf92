/** Where a parser puts what it finds. */
export interface FrameSink {
  /** Takes one message. The parser must not change the bytes afterwards. */
  message(bytes: Uint8Array): void;
  /** Reports a frame that was skipped. */
  error(error: Error): void;
}

/** Finds the messages in one stream or datagram. */
export interface FrameParser {
  /** Whether it is inside a frame. */
  readonly pending: boolean;
  /** Takes the next bytes. It throws if it cannot find another frame. */
  push(bytes: Uint8Array): void;
  /** Deals with what is left, as there is no more. It is not used again. */
  end(): void;
}

/** A wire format, from which {@linkcode Framing} derives the rest. */
export interface FramingCodec {
  /** Makes a parser that gives its findings to `sink`. */
  parser(sink: FrameSink): FrameParser;
  /** Wraps a message, or throws if the format cannot carry it. */
  encode(message: Uint8Array): Uint8Array;
  /** The silence that ends a frame, in milliseconds, if silence does. */
  readonly idleGap?: number;
  /**
   * The silence after which an unfinished frame is given up, by the parser's
   * `end()`. It runs only while input is awaited, and delays no write. It is
   * read again after each push, so a getter may vary it.
   */
  readonly timeout?: number;
}

/** Options of every framing. */
export interface FramingOptions {
  /**
   * The largest message, without its framing. It can be up to 1 GiB.
   *
   * @default {1048576}
   */
  maxSize?: number;
}

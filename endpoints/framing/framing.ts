import { toBytes } from "../../_internal/bytes.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { DecoderStream } from "./_decoder_stream.ts";
import { keepSilence } from "./_deframer.ts";
import type { FramingCodec } from "./codec.ts";

/** Options for {@linkcode Framing.decoder}. */
export interface FrameDecoderOptions {
  /** Gets each bad frame's error. Without it, a bad frame fails the stream. */
  onError?: (error: Error) => void;
}

/**
 * A way to cut a byte stream into messages. It holds no state, so any number
 * of endpoints and streams can share one. The built-in ones are in `framing`.
 *
 * @example A framing of your own, where each byte is a message
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Framing } from "@patchbay/core/endpoints";
 *
 * const single = new Framing({
 *   parser: (sink) => ({
 *     pending: false,
 *     push: (bytes) => bytes.forEach((byte) => sink.message(Uint8Array.of(byte))),
 *     end() {},
 *   }),
 *   encode: (message) => message,
 * });
 *
 * const messages = new Blob(["abc"]).stream().pipeThrough(single.decoder());
 * assertEquals((await Array.fromAsync(messages)).length, 3);
 * ```
 */
export class Framing {
  /** The wire format. */
  readonly codec: FramingCodec;

  /** Makes a framing of a wire format. */
  constructor(codec: FramingCodec) {
    this.codec = codec;
  }

  /**
   * Makes a stream that turns bytes into messages. A bad frame fails it with an
   * `EndpointError`, unless there is an `onError`.
   *
   * @throws {TypeError} If an option's name is in the wrong case.
   */
  decoder(
    options?: FrameDecoderOptions,
  ): TransformStream<Uint8Array, Uint8Array> {
    const onError = options?.onError;
    checkOptionNames(options ?? {}, { onError });
    return new DecoderStream(this.codec, onError);
  }

  /**
   * Makes a stream that turns messages into bytes. A message that the format
   * cannot carry fails it with an `EndpointError`.
   */
  encoder(): TransformStream<Uint8Array | string, Uint8Array> {
    return new TransformStream({
      transform: (message, controller) => {
        controller.enqueue(this.codec.encode(toBytes(message)));
        return keepSilence(this.codec);
      },
    });
  }
}

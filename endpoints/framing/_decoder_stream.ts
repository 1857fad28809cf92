import { toBytes } from "../../_internal/bytes.ts";
import { Deframer } from "./_deframer.ts";
import { Noise } from "./_frames.ts";
import type { FramingCodec } from "./codec.ts";

interface Batch {
  readonly messages: Uint8Array[];
  failure?: { readonly reason: unknown };
}

/**
 * Turns bytes into messages. Failing a stream drops its queue, so messages
 * cross in batches, and a failure is raised only once those before it are read.
 */
export class DecoderStream extends TransformStream<Uint8Array, Uint8Array> {
  readonly #readable: ReadableStream<Uint8Array>;

  constructor(codec: FramingCodec, onError?: (error: Error) => void) {
    const [transformer, deframer] = batchTransformer(codec, onError);
    super(transformer as Transformer);
    const batches = (super.readable as ReadableStream).getReader();
    let failure: Batch["failure"];
    this.#readable = new ReadableStream({
      async pull(controller): Promise<void> {
        while (!failure) {
          deframer.listen(true);
          const batch: Batch | undefined = (await batches.read()).value;
          deframer.listen(false);
          if (!batch) return controller.close();
          failure = batch.failure;
          for (const message of batch.messages) controller.enqueue(message);
          if (batch.messages.length > 0) return;
        }
        await batches.cancel(failure.reason);
        throw failure.reason;
      },
      cancel: (reason) => batches.cancel(reason),
    }, { highWaterMark: 0 });
  }

  override get readable(): ReadableStream<Uint8Array> {
    return this.#readable;
  }
}

function batchTransformer(
  codec: FramingCodec,
  onError?: (error: Error) => void,
): [Transformer<Uint8Array, Batch>, Deframer] {
  let output: TransformStreamDefaultController<Batch>;
  let batch: Batch;
  const deframer = new Deframer(codec, {
    message: (bytes) => batch.messages.push(bytes),
    error(error): void {
      if (onError) onError(error);
      else if (!(error instanceof Noise)) throw error;
    },
  }, end);

  function run(step: () => void): void {
    batch = { messages: [] };
    try {
      step();
    } catch (reason) {
      deframer.reset();
      batch.failure = { reason };
    }
    if (batch.messages.length > 0 || batch.failure) output.enqueue(batch);
  }

  function end(): void {
    run(() => deframer.end());
  }

  return [{
    start: (controller) => void (output = controller),
    // Messages are views of the chunk, which its writer may use again.
    transform: (chunk) =>
      run(() => deframer.push(new Uint8Array(toBytes(chunk)))),
    flush: end,
    cancel: () => deframer.reset(),
  }, deframer];
}

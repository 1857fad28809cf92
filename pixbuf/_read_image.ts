import type { PixbufAnimation } from "./pixbuf_animation.ts";
import type { PixbufLoadOptions } from "./pixbuf_load_options.ts";
import { PixbufLoader } from "./pixbuf_loader.ts";

/** Reads a stream up to the end of its image, and leaves it open. */
export async function readImage(
  stream: ReadableStream<Uint8Array>,
  options?: PixbufLoadOptions,
): Promise<PixbufAnimation> {
  options?.signal?.throwIfAborted();
  using loader = new PixbufLoader(options);
  const reader = stream.getReader();
  // On an abort, this rejects the waiting read without cancelling the stream.
  loader.onClosed.connect(() => reader.releaseLock());
  try {
    while (!loader.complete) {
      const { done, value } = await reader.read();
      if (done) break;
      await loader.write(value);
    }
  } catch (error) {
    options?.signal?.throwIfAborted();
    throw error;
  } finally {
    reader.releaseLock();
  }
  return await loader.close();
}

/** As {@linkcode readImage}, for a stream that nobody else will close. */
export async function consumeImage(
  stream: ReadableStream<Uint8Array>,
  options?: PixbufLoadOptions,
): Promise<PixbufAnimation> {
  try {
    return await readImage(stream, options);
  } finally {
    // This rejects only if the stream has failed, which the read reported.
    await stream.cancel().catch(() => {});
  }
}

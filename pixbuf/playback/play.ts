import { onAbort } from "../../_internal/abort.ts";
import { MAX_DELAY } from "../../_internal/checks.ts";
import type { SignalSource } from "../../signals/mod.ts";
import type { Pixbuf } from "../picture/pixbuf.ts";
import type { Reel } from "./reel.ts";
import { Timeline } from "./timeline.ts";

/** Options for {@linkcode PixbufAnimation.play}. */
export interface PixbufPlayOptions {
  /** Stops the playback, which then throws the signal's reason. */
  signal?: AbortSignal;
  /**
   * How many times faster than stored.
   *
   * @default {1}
   */
  speed?: number;
}

/** Plays a reel in real time. Each iteration starts from the first frame. */
export function playReel(
  reel: Reel,
  { signal, speed = 1 }: PixbufPlayOptions = {},
): AsyncIterable<Pixbuf> {
  if (!(speed > 0 && Number.isFinite(speed))) {
    throw new RangeError(
      `Cannot play at speed ${speed}: it must be finite and above zero`,
    );
  }
  return { [Symbol.asyncIterator]: () => pictures(reel, speed, signal) };
}

async function* pictures(
  reel: Reel,
  speed: number,
  signal?: AbortSignal,
): AsyncGenerator<Pixbuf> {
  signal?.throwIfAborted();
  const timeline = new Timeline(reel, 0);
  // Decoded before the clock starts, so that it gets its whole delay.
  const first = reel.count > 0 ? timeline.pixbuf : undefined;
  const start = performance.now();
  let time = 0;
  // A timer that has fired proves that its time has come, even where it is a
  // little early, or faked while `performance.now()` is not.
  const advance = (atLeast: number): boolean => {
    signal?.throwIfAborted();
    time = Math.max(time, atLeast, performance.now() - start);
    return timeline.advance(time * speed);
  };
  if (first) yield first;
  while (true) {
    const late = advance(0);
    const { delayTime } = timeline;
    if (!late && delayTime < 0 && !reel.arrival) return;
    // Even when late, pause, or a slow viewer would starve the event loop.
    const wait = late ? 0 : delayTime > 0 ? delayTime / speed : Infinity;
    const waited = await pause(wait, reel.arrival?.onChanged, signal);
    if (advance(time + waited) || late) yield timeline.pixbuf;
  }
}

/** Resolves with the ms that a timer vouches for: 0 when cut short. */
async function pause(
  ms: number,
  onChanged?: SignalSource,
  signal?: AbortSignal,
): Promise<number> {
  const { promise, resolve } = Promise.withResolvers<number>();
  const wake = () => resolve(0);
  const wait = Math.min(ms, MAX_DELAY);
  const timer = setTimeout(() => resolve(wait), Math.ceil(wait));
  const connection = onChanged?.connect(wake);
  const forget = onAbort(signal, wake);
  const waited = await promise;
  clearTimeout(timer);
  connection?.disconnect();
  forget();
  return waited;
}

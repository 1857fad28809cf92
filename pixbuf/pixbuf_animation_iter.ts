import type { Pixbuf } from "./pixbuf.ts";

/** One viewer's place in an animation, from {@linkcode PixbufAnimation.iter}. */
export interface PixbufAnimationIter {
  /** What to show. It is valid until the next advance: `copy()` to keep it. */
  readonly pixbuf: Pixbuf;
  /** The ms left for this frame; -1 from the start of the final one. */
  readonly delayTime: number;
  /** True if this frame is partly loaded, or the last so far. */
  readonly onCurrentlyLoadingFrame: boolean;
  /** Moves forward to `now`. True if the picture may have changed. */
  advance(now?: number): boolean;
}

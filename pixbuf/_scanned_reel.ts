import { DEFAULT_DELAY, type Reel } from "./_reel.ts";
import { checkFrameSize } from "./_size.ts";
import { Pixbuf } from "./pixbuf.ts";
import type { PixbufAnimation, PixbufFrame } from "./pixbuf_animation.ts";
import { DEFAULT_MAX_FRAMES } from "./pixbuf_load_options.ts";

/** Makes a reel out of a subclass's `frames()`, with one pass for the delays. */
export function scanReel(animation: PixbufAnimation): Reel {
  const delays: number[] = [];
  for (const { delay } of animation.frames()) {
    if (delays.push(delay > 0 ? delay : DEFAULT_DELAY) > DEFAULT_MAX_FRAMES) {
      throw new RangeError(
        `Cannot play the animation: frames() gave over ${DEFAULT_MAX_FRAMES} frames (go through once, and set plays to repeat)`,
      );
    }
  }
  return {
    count: delays.length,
    get plays() {
      return animation.plays;
    },
    delay: (index) => delays[index]!,
    projector: () => projectFrames(animation),
  };
}

function projectFrames(animation: PixbufAnimation): (index: number) => Pixbuf {
  // A copy, since the subclass may draw every pass on one canvas of its own.
  const canvas = new Pixbuf(animation.width, animation.height);
  let pass: Iterator<PixbufFrame> | undefined;
  let shown = -1;
  return (index) => {
    if (!pass || index < shown) {
      pass?.return?.();
      pass = animation.frames()[Symbol.iterator]();
      shown = -1;
    }
    // If a frame throws, this makes the next call start again.
    let position = shown;
    shown = Infinity;
    for (let next; position < index && !(next = pass.next()).done;) {
      if (++position < index) continue;
      checkFrameSize(next.value.pixbuf, canvas);
      canvas.data.set(next.value.pixbuf.data);
    }
    shown = position;
    return canvas;
  };
}

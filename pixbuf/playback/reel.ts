import type { SignalSource } from "../../signals/mod.ts";
import { checkFrameSize, type Size } from "../picture/_pixels.ts";
import { Pixbuf } from "../picture/pixbuf.ts";

/** How long browsers show a frame that has no usable delay, in ms. */
export const DEFAULT_DELAY = 100;

export const DEFAULT_MAX_FRAMES = 100_000;

/** A run of frames as the timeline sees it, whatever they are made from. */
export interface Reel {
  /** The number of frames so far. */
  readonly count: number;
  readonly plays: number;
  /** How long a frame plays, which is above zero. */
  delay(index: number): number;
  /** Makes one viewer's source of pictures. With no frames, 0 is blank. */
  projector(): (index: number) => Pixbuf;
  /** Present while the frames are still arriving. */
  readonly arrival?: Arrival;
  /** A number that changes when more of a frame has arrived. */
  version?(index: number): number;
}

export interface Arrival {
  /** False when only the pixels of the last frame are still to come. */
  readonly expectsFrames: boolean;
  /** Emitted for new frames, new pixels and the end. */
  readonly onChanged: SignalSource;
}

/** One whole picture of an animation, from {@linkcode PixbufAnimation.frames}. */
export interface PixbufFrame {
  /** The picture. It is valid until the next frame: `copy()` to keep it. */
  pixbuf: Pixbuf;
  /** How long it plays, in ms. */
  delay: number;
  /** The delay as the file has it, or null if it has none. */
  storedDelay: number | null;
}

/** What a subclass of `PixbufAnimation` supplies. */
export interface FrameSource extends Size {
  readonly plays: number;
  frames(): Iterable<PixbufFrame>;
}

/** A subclass's frames, of which there must be an end, with usable delays. */
export function* framesOf(
  animation: FrameSource,
): Generator<Omit<PixbufFrame, "storedDelay">> {
  let count = 0;
  for (const { pixbuf, delay } of animation.frames()) {
    if (++count > DEFAULT_MAX_FRAMES) {
      throw new RangeError(
        `Cannot play the animation: frames() gave over ${DEFAULT_MAX_FRAMES} frames (go through once, and set plays to repeat)`,
      );
    }
    yield { pixbuf, delay: delay > 0 ? delay : DEFAULT_DELAY };
  }
}

/** Makes a reel out of a subclass's `frames()`, with one pass for the delays. */
export function scanReel(animation: FrameSource): Reel {
  const delays = Array.from(framesOf(animation), ({ delay }) => delay);
  return {
    count: delays.length,
    get plays() {
      return animation.plays;
    },
    delay: (index) => delays[index]!,
    projector: () => projectFrames(animation),
  };
}

function projectFrames(animation: FrameSource): (index: number) => Pixbuf {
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

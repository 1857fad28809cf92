import type { SignalSource } from "../signals/mod.ts";
import type { Pixbuf } from "./pixbuf.ts";

/** How long browsers show a frame that has no usable delay, in ms. */
export const DEFAULT_DELAY = 100;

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

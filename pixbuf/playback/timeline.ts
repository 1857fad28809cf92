import type { Pixbuf } from "../picture/pixbuf.ts";
import type { Reel } from "./reel.ts";

/** One viewer's place in an animation, from {@linkcode PixbufAnimation.iter}. */
export interface PixbufAnimationIter {
  /**
   * What to show. It is valid until the next advance: `copy()` to keep it.
   *
   * @throws {PixbufError} If the frame's pixels cannot be decoded.
   */
  readonly pixbuf: Pixbuf;
  /** The ms left for this frame; -1 from the start of the final one. */
  readonly delayTime: number;
  /** True if this frame is partly loaded, or the last so far. */
  readonly onCurrentlyLoadingFrame: boolean;
  /**
   * Moves forward to a time.
   *
   * @param now The time in ms, which is `performance.now()` by default.
   * @returns True if the picture may have changed.
   * @throws {RangeError} If `now` is not finite.
   */
  advance(now?: number): boolean;
}

/** Lets sums of delays such as 1000 / 30 land on a frame's boundary. */
const ROUNDING = 1e-6;
const NO_FRAME = -1;

/** Chooses the frame for a time. It draws nothing until `pixbuf` is read. */
export class Timeline implements PixbufAnimationIter {
  readonly #reel: Reel;
  readonly #startTime: number;
  #project?: (index: number) => Pixbuf;
  #now: number;
  #index = 0;
  #playsDone = 0;
  /** How long the current frame has been showing. */
  #elapsed = 0;
  /** True while the current frame's time is up and there is no next one. */
  #stalled = false;
  #seenVersion: number;

  constructor(reel: Reel, startTime: number) {
    this.#reel = reel;
    this.#now = this.#startTime = checkTime(startTime);
    this.#seenVersion = this.#version;
  }

  get pixbuf(): Pixbuf {
    this.#project ??= this.#reel.projector();
    return this.#project(this.#index);
  }

  get delayTime(): number {
    const reel = this.#reel;
    if (!this.#hasNext && !reel.arrival?.expectsFrames) return -1;
    if (reel.count === 0) return 0;
    return Math.max(reel.delay(this.#index) - this.#elapsed, 0);
  }

  get onCurrentlyLoadingFrame(): boolean {
    return this.#index >= this.#reel.count - 1;
  }

  advance(now: number = performance.now()): boolean {
    const step = Math.max(checkTime(now) - this.#now, 0);
    const grew = this.#version !== this.#seenVersion;
    const playing = this.#now > this.#startTime;
    if (grew && (playing || this.#seenVersion === NO_FRAME)) {
      // Playback caught up with the download, so this frame starts afresh.
      this.#elapsed = 0;
    } else if (!this.#stalled) {
      this.#elapsed += step;
    }
    this.#now = Math.max(now, this.#now);
    const moved = this.#reel.count > 0 && this.#passExpiredFrames();
    this.#seenVersion = this.#version;
    return moved || grew;
  }

  get #version(): number {
    if (this.#reel.count === 0) return NO_FRAME;
    return this.#reel.version?.(this.#index) ?? 0;
  }

  get #hasNext(): boolean {
    const { count, arrival, plays } = this.#reel;
    return this.#index + 1 < count ||
      (count > 1 && !arrival && this.#playsDone + 1 < plays);
  }

  #passExpiredFrames(): boolean {
    for (let moved = false;; moved = true) {
      const delay = this.#reel.delay(this.#index);
      const expired = this.#elapsed + ROUNDING >= delay;
      this.#stalled = expired && !this.#hasNext;
      if (this.#stalled) this.#elapsed = delay;
      if (this.#stalled || !expired) return moved;
      this.#elapsed -= delay;
      if (++this.#index === this.#reel.count) this.#rewind();
    }
  }

  /** Starts the next play, and passes over whole ones by arithmetic. */
  #rewind(): void {
    const reel = this.#reel;
    this.#index = 0;
    this.#playsDone++;
    let duration = 0;
    for (let i = 0; i < reel.count; i++) duration += reel.delay(i);
    if (this.#elapsed < duration) return;
    this.#playsDone += Math.floor(this.#elapsed / duration);
    const over = this.#playsDone >= reel.plays;
    this.#elapsed = over ? duration : this.#elapsed % duration;
  }
}

function checkTime(time: number): number {
  if (Number.isFinite(time)) return time;
  throw new RangeError(`Cannot go to time ${time}: not a finite number`);
}

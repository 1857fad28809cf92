/** The clocks of an endpoint: one that yields, and one that loses patience. */
import {
  afterLastLook,
  afterTurn,
  clearTimer,
  clockIsReal,
  refTimer,
} from "../../_internal/timers.ts";

const STEPS_PER_CHECK = 128;
const SLICE_MS = 10;
/** A timer that is this late shows that the thread was too busy to read. */
const LATE_MS = 2;

/**
 * Makes a loop give way to the event loop. A transport that is always ready
 * would otherwise starve timers, signal handlers and other endpoints.
 */
export class Pacer {
  readonly #resume: () => void;
  /** Its identity tells the present rest from one that was cancelled. */
  #rest?: object;
  #steps = 0;
  #since = 0;

  constructor(resume: () => void) {
    this.#resume = resume;
  }

  get resting(): boolean {
    return this.#rest !== undefined;
  }

  /** Counts one step, and rests if the loop has had its share of time. */
  step(): void {
    if (++this.#steps < STEPS_PER_CHECK) return;
    this.#steps = 0;
    if (performance.now() - this.#since > SLICE_MS) this.rest();
  }

  rest(): void {
    if (this.#rest) return;
    const rest = this.#rest = {};
    afterTurn(() => {
      if (this.#rest !== rest) return;
      this.cancel();
      this.#resume();
    });
  }

  cancel(): void {
    this.#rest = undefined;
    this.#since = performance.now();
  }
}

/**
 * Calls back at a time that can be moved or called off. A new timer costs as much
 * as a whole request, so one that is due sooner is kept, and looks again then.
 */
export class Alarm implements Disposable {
  #callback?: () => void;
  #due = 0;
  #timer?: ReturnType<typeof setTimeout>;
  /** When the timer fires, or Infinity if it cannot be used again. */
  #timerDue = Infinity;
  /** Whether it was set by the real clock, and not by a test's. */
  #real = true;

  /** Replaces what was set. Until it is due, it keeps the process alive. */
  set(ms: number, callback: () => void): void {
    if (ms === Infinity) return this.clear();
    if (this.#real !== clockIsReal()) {
      this[Symbol.dispose]();
      this.#real = !this.#real;
    }
    this.#callback = callback;
    this.#due = this.#now() + ms;
    if (this.#timerDue <= this.#due) this.keepAlive(true);
    else this.#arm(ms);
  }

  /** The milliseconds until it is due. */
  get left(): number {
    return this.#due - this.#now();
  }

  keepAlive(wanted: boolean): void {
    if (this.#timer !== undefined) refTimer(this.#timer, wanted);
  }

  clear(): void {
    if (this.#timerDue === Infinity) return this[Symbol.dispose]();
    if (this.#callback) this.keepAlive(false);
    this.#callback = undefined;
  }

  [Symbol.dispose](): void {
    if (this.#timer !== undefined) clearTimer(this.#timer, this.#real);
    this.#timer = this.#callback = undefined;
    this.#timerDue = Infinity;
  }

  #now(): number {
    return this.#real ? performance.now() : Date.now();
  }

  #arm(ms: number): void {
    if (this.#timer !== undefined) clearTimer(this.#timer, this.#real);
    const due = this.#due;
    this.#timerDue = this.#real ? due : Infinity;
    const timer = this.#timer = setTimeout(() => {
      this.#timerDue = Infinity;
      if (!this.#callback) return this[Symbol.dispose]();
      if (this.#due !== due) return this.set(this.left, this.#callback);
      afterLastLook(() => {
        const callback = this.#callback;
        if (this.#timer !== timer) return;
        this[Symbol.dispose]();
        callback!();
      }, this.left < -LATE_MS ? undefined : 2);
    }, Math.max(ms, 0));
  }
}

/** Calls back once it has run for `ms` in all without being fed. */
export class Watchdog implements Disposable {
  readonly #alarm = new Alarm();
  readonly #ms: number;
  readonly #expired: () => void;
  #left: number;
  #running = false;
  #disposed = false;

  constructor(ms: number, expired: () => void, running = true) {
    this.#left = this.#ms = ms;
    this.#expired = expired;
    this.run(running);
  }

  /** Lets its time pass, or with `false` stands it still. */
  run(running: boolean): void {
    if (running === this.#running) return;
    if (this.#running && this.#ms < Infinity) this.#left = this.#alarm.left;
    this.#set(running);
  }

  /** Gives it all its time again, or for this once `ms`. */
  feed(running = this.#running, ms = this.#ms): void {
    this.#left = ms;
    this.#set(running);
  }

  /** Sets whether the present run keeps the process alive. */
  keepAlive(wanted: boolean): void {
    if (this.#running) this.#alarm.keepAlive(wanted);
  }

  /** Stands it still with all its time, and lets go of its timer. */
  rest(): void {
    this.feed(false);
    this.#alarm[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    this.#disposed = true;
    this.rest();
  }

  #set(running: boolean): void {
    this.#running = running && !this.#disposed;
    if (this.#running) this.#alarm.set(this.#left, this.#expired);
    else this.#alarm.clear();
  }
}

/** The clocks of an endpoint: one that yields, and one that loses patience. */
import { afterLastLook, afterTurn, refTimer } from "../../_internal/timers.ts";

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

/** Calls back once it has run for `ms` in all without being fed. */
export class Watchdog implements Disposable {
  readonly #ms: number;
  readonly #expired: () => void;
  #left: number;
  #since = 0;
  #running = false;
  #disposed = false;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(ms: number, expired: () => void, running = true) {
    this.#left = this.#ms = ms;
    this.#expired = expired;
    this.run(running);
  }

  /** Lets its time pass, or with `false` stands it still. */
  run(running: boolean): void {
    if (running === this.#running) return;
    if (this.#running) this.#left -= performance.now() - this.#since;
    this.#running = running;
    this.#arm();
  }

  /** Gives it all its time again. */
  feed(running = this.#running): void {
    this.#left = this.#ms;
    this.#running = running;
    this.#arm();
  }

  /** Sets whether the present run keeps the process alive. */
  keepAlive(wanted: boolean): void {
    if (this.#timer !== undefined) refTimer(this.#timer, wanted);
  }

  [Symbol.dispose](): void {
    this.#disposed = true;
    this.#arm();
  }

  #arm(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#disposed || !this.#running || this.#ms === Infinity) return;
    this.#since = performance.now();
    const timer = this.#timer = setTimeout(() => {
      const late = performance.now() - this.#since > this.#left + LATE_MS;
      const expire = (): unknown => this.#timer === timer && this.#expired();
      afterLastLook(expire, late ? undefined : 2);
    }, Math.max(this.#left, 0));
  }
}

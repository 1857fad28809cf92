import { clearImmediate, setImmediate } from "node:timers";

const STEPS_PER_CHECK = 128;
const SLICE_MS = 10;

/**
 * Makes a loop give way to the event loop. A transport that is always ready
 * would otherwise starve timers, signal handlers and other endpoints.
 */
export class Pacer {
  readonly #resume: () => void;
  #rest?: ReturnType<typeof setImmediate>;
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
    this.#rest ??= setImmediate(() => {
      this.cancel();
      this.#resume();
    });
  }

  cancel(): void {
    clearImmediate(this.#rest);
    this.#rest = undefined;
    this.#since = performance.now();
  }
}

/** Calls back once it has not been fed for a while. */
export class Watchdog implements Disposable {
  readonly #ms: number;
  readonly #expired: () => void;
  #timer?: ReturnType<typeof setTimeout>;
  #disposed = false;

  constructor(ms: number, expired: () => void) {
    this.#ms = ms;
    this.#expired = expired;
    this.feed();
  }

  feed(): void {
    clearTimeout(this.#timer);
    if (this.#disposed || this.#ms === Infinity) return;
    this.#timer = setTimeout(this.#expired, this.#ms);
  }

  [Symbol.dispose](): void {
    this.#disposed = true;
    clearTimeout(this.#timer);
  }
}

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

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

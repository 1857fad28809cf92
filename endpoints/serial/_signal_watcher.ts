import { refTimer } from "../../_internal/timers.ts";
import { Signal } from "../../signals/mod.ts";
import type { InputSignals } from "../os/common/serial_types.ts";

/**
 * The lines are polled, since Linux's wait for them takes a thread that cannot
 * be cancelled, and macOS has none. A look may be a USB transfer.
 */
const INTERVAL = 10;

type Changed = Signal<[signals: InputSignals]>;

/** A signal that watches a port's input lines while anything is connected. */
export class SignalWatcher extends Signal<[signals: InputSignals]> {
  readonly #look: () => InputSignals | undefined;
  readonly #failed: (error: unknown) => void;
  #timer?: ReturnType<typeof setInterval>;
  /** It outlasts a reconnect, so that a change in the gap is emitted. */
  #last?: InputSignals;

  /**
   * @param look Gives the levels, or undefined while they cannot be had.
   * @param failed Takes what a slot throws.
   */
  constructor(
    look: () => InputSignals | undefined,
    failed: (error: unknown) => void,
  ) {
    super();
    this.#look = look;
    this.#failed = failed;
  }

  override connect(
    ...args: Parameters<Changed["connect"]>
  ): ReturnType<Changed["connect"]> {
    return this.#joined(() => super.connect(...args));
  }

  override wait(options?: { signal?: AbortSignal }): Promise<[InputSignals]> {
    return this.#joined(() => super.wait(options));
  }

  override [Symbol.asyncIterator](): AsyncIterableIterator<[InputSignals]> {
    return this.#joined(() => super[Symbol.asyncIterator]());
  }

  /** Starts to watch if that is wanted. It is to be called after each open. */
  resume(): void {
    if (this.empty || !(this.#last ??= this.#look())) return;
    this.#timer ??= setInterval(() => this.#poll(), INTERVAL);
    refTimer(this.#timer, false);
  }

  pause(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #joined<T>(join: () => T): T {
    // A loop of `wait()` calls is still watched between them, and misses nothing.
    if (this.empty && this.#timer === undefined) this.#last = undefined;
    const result = join();
    this.resume();
    return result;
  }

  #poll(): void {
    const now = this.empty ? undefined : this.#look();
    if (!now) return this.pause();
    const lines = Object.keys(now) as (keyof InputSignals)[];
    if (lines.every((line) => now[line] === this.#last![line])) return;
    this.#last = now;
    try {
      this.emit({ ...now });
    } catch (error) {
      this.#failed(error);
    }
  }
}

/**
 * The one loop that waits for all of this thread's descriptors. A thread for
 * each would use up the few that Deno also needs for file I/O.
 */
import { setImmediate } from "node:timers";
import { speedUpCalls } from "./_libc.ts";
import { Poller } from "./_poller.ts";

/**
 * Handing a wait to another thread costs more than a quick peer takes to answer.
 * So the loop first waits this many nanoseconds in place, asleep, once for each
 * turn of the event loop.
 */
const BRIEF_WAIT = 100_000n;

/** Each brief wait in vain doubles how many are skipped, up to this. */
const MAX_SKIPS = 255;

const TICK_INTERVAL = 250;

/** What the loop tells the owner of a descriptor. */
export interface ReadinessListener {
  /** Answers a {@link ReadinessLoop.request}. */
  ready(events: number): void;
  /** Called a few times a second, for as long as the process lives anyway. */
  tick(): void;
}

export class ReadinessLoop {
  static #shared: ReadinessLoop | undefined;

  readonly #poller = new Poller();
  readonly #fastCalls = speedUpCalls();
  readonly #listeners = new Map<number, ReadinessListener>();
  /** The descriptors whose reports keep the process alive. */
  readonly #awaited = new Set<number>();
  readonly #ticker: ReturnType<typeof setInterval>;
  #members = 0;
  #running = false;
  #onThread = false;
  #stopped: (() => void) | undefined;
  #penalty = 0;
  #skips = 0;

  /** The loop, made for its first member. Each member must {@link leave}. */
  static join(): ReadinessLoop {
    const loop = ReadinessLoop.#shared ??= new ReadinessLoop();
    loop.#members++;
    return loop;
  }

  private constructor() {
    this.#ticker = setInterval(() => {
      for (const listener of this.#listeners.values()) listener.tick();
    }, TICK_INTERVAL);
    Deno.unrefTimer(this.#ticker);
  }

  /** When the last member leaves, resolves once the loop holds nothing. */
  async leave(): Promise<void> {
    if (--this.#members > 0) return;
    ReadinessLoop.#shared = undefined;
    this.#fastCalls[Symbol.dispose]();
    clearInterval(this.#ticker);
    if (this.#running) {
      await new Promise<void>((resolve) => this.#stopped = resolve);
    }
    this.#poller.close();
  }

  add(fd: number, listener: ReadinessListener): void {
    this.#poller.add(fd);
    this.#listeners.set(fd, listener);
  }

  remove(fd: number): void {
    this.#poller.remove(fd);
    this.#listeners.delete(fd);
    this.#forget(fd);
  }

  /**
   * Tells the listener once of any of `events` or a hang-up, and keeps the
   * process alive until then. With no `events` it withdraws the request.
   */
  request(fd: number, events: number): void {
    this.#poller.arm(fd, events);
    if (events === 0) return this.#forget(fd);
    this.#awaited.add(fd);
    if (this.#running) return;
    this.#running = true;
    setImmediate(this.#turn);
  }

  #forget(fd: number): void {
    const wasLast = this.#awaited.delete(fd) && this.#awaited.size === 0;
    if (wasLast && this.#onThread) this.#poller.interrupt();
  }

  readonly #report = (fd: number, events: number): void => {
    this.#forget(fd);
    this.#listeners.get(fd)?.ready(events);
  };

  readonly #turn = (): void => {
    if (this.#awaited.size === 0) {
      this.#running = false;
      this.#stopped?.();
    } else if (this.#waitBriefly()) {
      this.#finishTurn();
    } else {
      this.#onThread = true;
      this.#poller.waitOnThread().then(this.#finishTurn);
    }
  };

  readonly #finishTurn = (): void => {
    this.#onThread = false;
    // The next turn comes after the listeners' promise chains have run, so it
    // knows what they go on to write and to wait for.
    setImmediate(this.#turn);
    this.#poller.collect(this.#report);
  };

  #waitBriefly(): boolean {
    if (this.#skips > 0) {
      this.#skips--;
      return this.#poller.waitHere(0n);
    }
    const ready = this.#poller.waitHere(BRIEF_WAIT);
    this.#penalty = ready
      ? this.#penalty >> 1
      : Math.min(this.#penalty * 2 + 1, MAX_SKIPS);
    if (!ready) this.#skips = this.#penalty;
    return ready;
  }
}

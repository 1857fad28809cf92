/**
 * The one loop that waits for all of this thread's descriptors. A thread for
 * each would use up the few that Deno also needs for file I/O.
 */
import { afterTurn, refTimer } from "../../../_internal/timers.ts";
import { SystemError } from "../common/_system_error.ts";
import { FAILED, type Flavor, HUNG_UP, type Poller } from "./_flavor.ts";
import { libc } from "./_libc.ts";

/**
 * Handing a wait to another thread costs more than a quick peer takes to answer.
 * So the loop first waits this many microseconds in place, asleep, once for each
 * turn of the event loop.
 */
const BRIEF_WAIT = 100;

/** Each brief wait in vain doubles how many are skipped, up to this. */
const MAX_SKIPS = 255;

const TICK_INTERVAL = 250;

const OWNED = "another endpoint owns it (closeFd: false borrows it)";

/** A descriptor, as the loop sees it. */
export interface Member {
  /** The events that it waits for, which keep the process alive. */
  wanted: number;
  /**
   * The events that the poller has. It keeps one that is no longer wanted until
   * that occurs, since most are wanted again before then.
   */
  watched: number;
  /** Answers a {@link ReadinessLoop.request}, which stands until replaced. */
  ready(events: number): void;
  /** Called a few times a second, for as long as the process lives anyway. */
  tick(): void;
}

export class ReadinessLoop {
  static #shared: ReadinessLoop | undefined;

  /**
   * The descriptor that a read has just emptied, until the next turn or write.
   * Reading it again so soon would only hold up the program's answer.
   */
  emptied?: number;
  readonly #poller: Poller;
  readonly #fastCalls: Disposable;
  readonly #members = new Map<number, Member>();
  readonly #ticker: ReturnType<typeof setInterval>;
  #users = 0;
  /** How many members want something. */
  #waiting = 0;
  #running = false;
  #waitedInVain = false;
  #onThread = false;
  #stopped: (() => void) | undefined;
  #penalty = 0;
  #skips = 0;

  /** The loop, made for its first user. Each user must {@link leave}. */
  static join(flavor: Flavor): ReadinessLoop {
    const loop = ReadinessLoop.#shared ??= new ReadinessLoop(flavor);
    loop.#users++;
    return loop;
  }

  private constructor({ Poller }: Flavor) {
    this.#poller = new Poller();
    this.#fastCalls = libc.speedUp("read", "write", "fcntl");
    this.#ticker = setInterval(() => {
      for (const member of this.#members.values()) member.tick();
    }, TICK_INTERVAL);
    refTimer(this.#ticker, false);
  }

  /** When the last user leaves, resolves once the loop holds nothing. */
  async leave(): Promise<void> {
    if (--this.#users > 0) return;
    ReadinessLoop.#shared = undefined;
    this.#fastCalls[Symbol.dispose]();
    clearInterval(this.#ticker);
    if (this.#running) {
      await new Promise<void>((resolve) => this.#stopped = resolve);
    }
    this.#poller.close();
  }

  add(fd: number, member: Member): void {
    if (this.#members.has(fd)) throw new SystemError("EEXIST", OWNED);
    this.#members.set(fd, member);
  }

  remove(fd: number): void {
    this.request(fd, 0);
    this.#watch(fd, this.#members.get(fd)!, 0);
    this.#members.delete(fd);
    this.emptied = undefined;
  }

  /** Tells the member of any of `events`, and then of a hang-up too. */
  request(fd: number, events: number): void {
    const member = this.#members.get(fd)!;
    if (events & ~member.watched) this.#watch(fd, member, events);
    this.#waiting += Math.sign(events) - Math.sign(member.wanted);
    member.wanted = events;
    if (this.#waiting === 0) {
      if (this.#onThread) this.#poller.interrupt();
      this.#onThread = false;
    } else if (!this.#running) {
      this.#running = true;
      afterTurn(this.#turn);
    }
  }

  #watch(fd: number, member: Member, events: number): void {
    if (events !== member.watched) this.#poller.watch(fd, events);
    member.watched = events;
  }

  readonly #report = (fd: number, events: number): void => {
    const member = this.#members.get(fd);
    if (!member) return;
    const { wanted } = member;
    const unwanted = events & ~(wanted && wanted | HUNG_UP | FAILED);
    if (unwanted) this.#watch(fd, member, wanted);
    if (events !== unwanted) member.ready(events);
  };

  readonly #turn = (): void => {
    const waitedInVain = this.#waitedInVain;
    this.#waitedInVain = false;
    this.emptied = undefined;
    if (this.#waiting === 0) {
      this.#running = false;
      this.#stopped?.();
    } else if (waitedInVain) {
      this.#onThread = true;
      this.#poller.waitOnThread().then(this.#afterThread);
    } else {
      // The next turn comes after the members' promise chains have run, so it
      // knows what they go on to write and to wait for. Asking for it now takes
      // that work from between the input and the program's answer.
      afterTurn(this.#turn);
      this.#waitedInVain = !this.#waitBriefly();
    }
  };

  readonly #afterThread = (): void => {
    this.#onThread = false;
    afterTurn(this.#turn);
    this.#poller.poll(0, this.#report);
  };

  #waitBriefly(): boolean {
    if (this.#skips > 0) {
      this.#skips--;
      return this.#poller.poll(0, this.#report);
    }
    const ready = this.#poller.poll(BRIEF_WAIT, this.#report);
    this.#penalty = ready
      ? this.#penalty >> 1
      : Math.min(this.#penalty * 2 + 1, MAX_SKIPS);
    if (!ready) this.#skips = this.#penalty;
    return ready;
  }
}

/** Readiness of descriptors, through epoll. */
import { close, read, write } from "./_io.ts";
import { check, lastError, libc } from "./_libc.ts";

// <sys/epoll.h>; poll(2) gives these four bits the same values.
export const READABLE = 0x1;
export const WRITABLE = 0x4;
export const FAILED = 0x8;
export const HUNG_UP = 0x10;
const EPOLLONESHOT = 1 << 30;
const EPOLL_CTL_ADD = 1;
const EPOLL_CTL_DEL = 2;
const EPOLL_CTL_MOD = 3;
const EPOLL_CLOEXEC = 0o2000000;
const EFD_CLOEXEC_NONBLOCK = 0o2004000;

const MAX_EVENTS = 256;

/** Bounds the life of a thread whose worker was terminated while it waited. */
const THREAD_TIMEOUT = 2000;

/** What is true of a descriptor now, of `events`, a failure and a hang-up. */
export function pollNow(fd: number, events: number): number {
  const pollfd = Int32Array.of(fd, events);
  libc().ppoll(pollfd, 1n, new BigInt64Array(2), null);
  return pollfd[1]! >>> 16;
}

/** A set of descriptors, each of which reports once for each {@link arm}. */
export class Poller {
  readonly #epoll: number;
  readonly #alarm: number;
  /** Two `struct pollfd`, for the set and for the alarm that ends a wait. */
  readonly #pollfds: Int32Array<ArrayBuffer>;
  readonly #timespec = new BigInt64Array(2);
  readonly #counter = new Uint8Array(8);
  /** `struct epoll_event` in 32-bit words. Only x86_64 packs it. */
  readonly #eventSize = globalThis.Deno?.build.arch === "x86_64" ? 3 : 4;
  readonly #dataOffset = this.#eventSize - 2;
  readonly #request = new Int32Array(this.#eventSize);
  readonly #events = new Int32Array(this.#eventSize * MAX_EVENTS);

  constructor() {
    this.#epoll = check(libc().epoll_create1(EPOLL_CLOEXEC));
    try {
      this.#alarm = check(libc().eventfd(0, EFD_CLOEXEC_NONBLOCK));
    } catch (error) {
      close(this.#epoll);
      throw error;
    }
    this.#pollfds = Int32Array.of(this.#epoll, READABLE, this.#alarm, READABLE);
  }

  add(fd: number): void {
    if (this.#control(EPOLL_CTL_ADD, fd, 0) === 0) return;
    const error = lastError();
    // epoll refuses a regular file, which never has to be waited for.
    if (error.code !== "EPERM") throw error;
  }

  /** Asks for one report of `events`, a failure or a hang-up. */
  arm(fd: number, events: number): void {
    check(this.#control(EPOLL_CTL_MOD, fd, events));
  }

  remove(fd: number): void {
    this.#control(EPOLL_CTL_DEL, fd, 0);
  }

  /** Takes the reports that are due, without waiting. */
  collect(report: (fd: number, events: number) => void): void {
    const events = this.#events;
    const count = libc().epoll_wait(this.#epoll, events, MAX_EVENTS, 0);
    for (let index = 0; index < count; index++) {
      const start = index * this.#eventSize;
      report(events[start + this.#dataOffset]!, events[start]!);
    }
  }

  /** Blocks this thread until a report is due. False after `nanoseconds`. */
  waitHere(nanoseconds: bigint): boolean {
    this.#timespec[1] = nanoseconds;
    return libc().ppoll(this.#pollfds, 1n, this.#timespec, null) > 0;
  }

  /**
   * Resolves when a report is due or {@link interrupt} is called, and now and
   * then for no reason. It keeps the process alive until then.
   */
  async waitOnThread(): Promise<void> {
    await libc().pollOnThread(this.#pollfds, 2n, THREAD_TIMEOUT);
    if (this.#pollfds[3]! >>> 16) read(this.#alarm, this.#counter);
  }

  interrupt(): void {
    write(this.#alarm, Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0));
  }

  close(): void {
    close(this.#epoll);
    close(this.#alarm);
  }

  #control(operation: number, fd: number, events: number): number {
    this.#request[0] = events | EPOLLONESHOT;
    this.#request[this.#dataOffset] = fd;
    return libc().epoll_ctl(this.#epoll, operation, fd, this.#request);
  }
}

/** Readiness through epoll, whose cost does not grow with the idle descriptors. */
import { attempt } from "../common/_system_error.ts";
import { type Poller, READABLE, THREAD_TIMEOUT } from "../posix/_flavor.ts";
import { close, closeWithWorker, read, write } from "../posix/_io.ts";
import { check, importFromLibc, libc, nativeWords } from "../posix/_libc.ts";

const calls = importFromLibc({
  epoll_create1: { parameters: ["i32"], result: "i32" },
  epoll_ctl: { parameters: ["i32", "i32", "i32", "buffer"], result: "i32" },
  epoll_wait: { parameters: ["i32", "buffer", "i32", "i32"], result: "i32" },
  epoll_pwait2: {
    parameters: ["i32", "buffer", "i32", "buffer", "pointer"],
    result: "i32",
  },
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  ppoll: {
    parameters: ["buffer", "usize", "buffer", "pointer"],
    result: "i32",
  },
  poll: {
    parameters: ["buffer", "usize", "i32"],
    result: "i32",
    nonblocking: true,
  },
});

// <sys/epoll.h> and <sys/eventfd.h>
const EPOLL_CTL_ADD = 1;
const EPOLL_CTL_DEL = 2;
const EPOLL_CTL_MOD = 3;
const EPOLL_CLOEXEC = 0o2000000;
const EFD_CLOEXEC_NONBLOCK = 0o2004000;

const MAX_EVENTS = 256;

export class Epoll implements Poller {
  readonly #held: DisposableStack;
  readonly #epoll: number;
  readonly #alarm: number;
  /** Two `struct pollfd`, for the set and for the alarm that ends a wait. */
  readonly #pollfds: Int32Array<ArrayBuffer>;
  readonly #watched = new Set<number>();
  /** A `struct timespec` in 32-bit words. */
  readonly #timespec = new Int32Array(4);
  readonly #counter = new Uint8Array(8);
  /** `struct epoll_event` in 32-bit words. Only x86_64 packs it. */
  readonly #eventSize = Deno.build.arch === "x86_64" ? 3 : 4;
  readonly #dataOffset = this.#eventSize - 2;
  readonly #request = new Int32Array(this.#eventSize);
  readonly #events = new Int32Array(this.#eventSize * MAX_EVENTS);
  /** Whether there is `epoll_pwait2`, which needs Linux 5.11 and glibc 2.35. */
  readonly #waitsFinely: boolean;

  constructor() {
    using undo = new DisposableStack();
    const own = (fd: number): number =>
      undo.adopt(closeWithWorker(check(fd)), close);
    this.#epoll = own(calls().epoll_create1(EPOLL_CLOEXEC));
    this.#alarm = own(calls().eventfd(0, EFD_CLOEXEC_NONBLOCK));
    this.#pollfds = undo.adopt(nativeWords(4), libc().free);
    this.#pollfds.set([this.#epoll, READABLE, this.#alarm, READABLE]);
    undo.use(calls.speedUp("epoll_ctl", "epoll_wait", "epoll_pwait2", "ppoll"));
    this.#waitsFinely = attempt(() => this.#waitFinely()) === 0;
    this.#held = undo.move();
  }

  watch(fd: number, events: number): void {
    const change = this.#watched.delete(fd) ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;
    this.#request[0] = events;
    this.#request[this.#dataOffset] = fd;
    const operation = events === 0 ? EPOLL_CTL_DEL : change;
    const result = calls().epoll_ctl(this.#epoll, operation, fd, this.#request);
    if (events === 0) return;
    check(result);
    this.#watched.add(fd);
  }

  poll(
    microseconds: number,
    report: (fd: number, events: number) => void,
  ): boolean {
    const events = this.#events;
    this.#timespec[2] = microseconds * 1000;
    const count = this.#waitsFinely ? this.#waitFinely() : this.#waitInTwo();
    for (let index = 0; index < count; index++) {
      const start = index * this.#eventSize;
      report(events[start + this.#dataOffset]!, events[start]!);
    }
    return count > 0;
  }

  async waitOnThread(): Promise<void> {
    await calls().poll(this.#pollfds, 2n, THREAD_TIMEOUT);
    if (this.#pollfds[3]! >>> 16) read(this.#alarm, this.#counter);
  }

  interrupt(): void {
    write(this.#alarm, Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0));
  }

  close(): void {
    this.#held.dispose();
  }

  #waitFinely(): number {
    const time = this.#timespec;
    return calls().epoll_pwait2(
      this.#epoll,
      this.#events,
      MAX_EVENTS,
      time,
      null,
    );
  }

  /** `epoll_wait` itself cannot wait for less than a millisecond. */
  #waitInTwo(): number {
    if (calls().ppoll(this.#pollfds, 1n, this.#timespec, null) <= 0) return 0;
    return calls().epoll_wait(this.#epoll, this.#events, MAX_EVENTS, 0);
  }
}

/** Readiness through `select`, which on macOS alone takes every terminal. */
import { type Poller, READABLE, THREAD_TIMEOUT, WRITABLE } from "./_flavor.ts";
import { close, closeWithWorker, createPipe, read, write } from "./_io.ts";
import { importFromLibc, libc, nativeWords } from "./_libc.ts";

const parameters = ["i32", "buffer", "buffer", "pointer", "buffer"] as const;

export const SELECT_SYMBOLS = {
  select: { parameters, result: "i32" },
  onThread: { name: "select", parameters, result: "i32", nonblocking: true },
} as const;

const calls = importFromLibc(SELECT_SYMBOLS);

const TIMEVAL_WORDS = 4;

type Words = Int32Array<ArrayBuffer>;
type Arguments = [count: number, read: Words, write: Words, null, time: Words];

export class Select implements Poller {
  readonly #watched = new Map<number, number>();
  /** A byte in this pipe ends a wait. */
  readonly #alarm = createPipe().map(closeWithWorker) as [number, number];
  #onThread = false;

  watch(fd: number, events: number): void {
    if (events === 0) this.#watched.delete(fd);
    else this.#watched.set(fd, events);
    // A wait cannot see a change to its sets, and holds their files open.
    if (this.#onThread) this.interrupt();
  }

  poll(
    microseconds: number,
    report: (fd: number, events: number) => void,
  ): boolean {
    const watched = [...this.#watched];
    const args = pack(watched, microseconds, (size) => new Int32Array(size));
    if (calls().select(...args) <= 0) return false;
    for (const [fd] of watched) {
      const events = (args[1][fd >> 5]! >> fd & 1) * READABLE |
        (args[2][fd >> 5]! >> fd & 1) * WRITABLE;
      if (events !== 0) report(fd, events);
    }
    return true;
  }

  async waitOnThread(): Promise<void> {
    const watched = [...this.#watched, [this.#alarm[0], READABLE] as const];
    const args = pack(watched, THREAD_TIMEOUT * 1000, nativeWords);
    this.#onThread = true;
    await calls().onThread(...args);
    this.#onThread = false;
    libc().free(args[4]);
    read(this.#alarm[0], new Uint8Array(64));
  }

  interrupt(): void {
    this.#onThread = false;
    write(this.#alarm[1], Uint8Array.of(1));
  }

  close(): void {
    this.#alarm.forEach(close);
  }
}

/** Lays a `struct timeval` and two `fd_set`s of any size out in one block. */
function pack(
  watched: (readonly [fd: number, events: number])[],
  microseconds: number,
  allocate: (words: number) => Words,
): Arguments {
  const count = watched.reduce((most, [fd]) => Math.max(most, fd + 1), 0);
  // Linux reads and writes a set in units of 64 bits.
  const size = Math.ceil(count / 64) * 2;
  const block = allocate(TIMEVAL_WORDS + 2 * size);
  block.set([Math.floor(microseconds / 1e6), 0, microseconds % 1e6]);
  const reads = block.subarray(TIMEVAL_WORDS);
  const writes = reads.subarray(size);
  for (const [fd, events] of watched) {
    if (events & READABLE) reads[fd >> 5]! |= 1 << fd;
    if (events & WRITABLE) writes[fd >> 5]! |= 1 << fd;
  }
  return [count, reads, writes, null, block];
}

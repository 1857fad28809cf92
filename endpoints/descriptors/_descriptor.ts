import {
  close,
  FAILED,
  HUNG_UP,
  pollNow,
  READABLE,
  WRITABLE,
} from "../os/_os.ts";
import { SystemError } from "../os/common/_system_error.ts";
import { ReadinessLoop } from "./_readiness_loop.ts";

/** A call that gives undefined when it would have had to wait. */
export type Attempt<T> = (fd: number) => T | undefined;

interface Waiter<T = unknown> {
  attempt: Attempt<T>;
  resolve(result: T): void;
  reject(reason: unknown): void;
}

/** An open descriptor, on which one read and one write at a time can wait. */
export class Descriptor {
  /** Called for a hang-up that no waiting call is there to notice. */
  onIdleHangUp: (() => void) | undefined;

  readonly #loop = ReadinessLoop.join();
  readonly #fd: number;
  #closing: Promise<void> | undefined;
  #reader: Waiter | undefined;
  #writer: Waiter | undefined;
  #readWanted = true;

  /** Owns the descriptor that `open` returns. */
  constructor(open: () => number) {
    let fd;
    try {
      this.#fd = fd = open();
      this.#loop.add(fd, {
        ready: (events) => this.#ready(events),
        tick: () => this.#tick(),
      });
    } catch (error) {
      if (fd !== undefined) close(fd);
      this.#loop.leave();
      throw error;
    }
  }

  /** Throws once closed, since the number may by then be another file's. */
  get fd(): number {
    if (this.#closing) throw closedError();
    return this.#fd;
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  /** Tries now, and again whenever there may be input, until it succeeds. */
  whenReadable<T>(attempt: Attempt<T>): T | Promise<T> {
    const result = attempt(this.fd);
    if (result !== undefined) return result;
    return new Promise<T>((resolve, reject) => {
      this.#reader = { attempt, resolve, reject };
      this.#request();
    });
  }

  /** Tries now, and again whenever there may be room, until it succeeds. */
  whenWritable<T>(attempt: Attempt<T>): T | Promise<T> {
    const result = attempt(this.fd);
    if (result !== undefined) return result;
    return new Promise<T>((resolve, reject) => {
      this.#writer = { attempt, resolve, reject };
      this.#request();
    });
  }

  /**
   * An unwanted read neither keeps the process alive nor takes any input, which
   * stays in the kernel for whoever asks next.
   */
  wantRead(wanted: boolean): void {
    if (wanted === this.#readWanted) return;
    this.#readWanted = wanted;
    if (this.#reader) this.#request();
  }

  /** Gives up the write that waits for room, if there is one. */
  cancelWrite(reason: unknown): void {
    if (!this.#writer) return;
    this.#writer.reject(reason);
    this.#writer = undefined;
    this.#request();
  }

  /** Rejects the waiting calls, then gives the number to `release`. */
  close(release: (fd: number) => void | Promise<void> = close): Promise<void> {
    return this.#closing ??= this.#close(release);
  }

  async #close(release: (fd: number) => void | Promise<void>): Promise<void> {
    this.#loop.remove(this.#fd);
    this.#reader?.reject(closedError());
    this.#writer?.reject(closedError());
    this.#reader = this.#writer = undefined;
    try {
      await release(this.#fd);
    } finally {
      await this.#loop.leave();
    }
  }

  get #awaitedEvents(): number {
    return (this.#reader && this.#readWanted ? READABLE : 0) |
      (this.#writer ? WRITABLE : 0);
  }

  #request(): void {
    this.#loop.request(this.#fd, this.#awaitedEvents);
  }

  #ready(events: number): void {
    const ended = (events & (HUNG_UP | FAILED)) !== 0;
    if (this.#readWanted && (ended || events & READABLE)) {
      this.#reader = this.#retry(this.#reader);
    }
    if (ended || events & WRITABLE) this.#writer = this.#retry(this.#writer);
    if (ended && this.#writer) {
      // No room will come, and the hang-up would be reported again at once.
      this.#writer.reject(new SystemError("EPIPE", "the other end hung up"));
      this.#writer = undefined;
    }
    if (this.#awaitedEvents !== 0) this.#request();
  }

  #tick(): void {
    if (this.#writer) {
      // A terminal reports room only when its queue is nearly empty. At a low
      // baud rate that is so rare that it would look like no progress.
      this.#writer = this.#retry(this.#writer);
      this.#request();
    } else if (this.onIdleHangUp && this.#awaitedEvents === 0) {
      if (pollNow(this.#fd, 0) & HUNG_UP) this.onIdleHangUp();
    }
  }

  /** Gives the waiter back if it has to go on waiting. */
  #retry(waiter: Waiter | undefined): Waiter | undefined {
    if (!waiter) return undefined;
    try {
      const result = waiter.attempt(this.#fd);
      if (result === undefined) return waiter;
      waiter.resolve(result);
    } catch (error) {
      waiter.reject(error);
    }
    return undefined;
  }
}

function closedError(): SystemError {
  return new SystemError("EBADF", "it is closed");
}

import type { Handle } from "../common/_port.ts";
import { SystemError } from "../common/_system_error.ts";
import { FAILED, type Flavor, HUNG_UP, READABLE, WRITABLE } from "./_flavor.ts";
import { close, closeWithWorker, read } from "./_io.ts";
import { ReadinessLoop } from "./_readiness_loop.ts";

/** A read that gives less than this has taken all there was. */
const SHORT_READ = 256;

const GONE = "the other end hung up";

/** The calls for one kind of file. They give undefined where they would wait. */
export interface Transfer<Input = Uint8Array> {
  read(fd: number): Input | null | undefined;
  write(fd: number, bytes: Uint8Array, priority: number): number | undefined;
  /** Called a few times a second, unless a write waits. */
  idle?(fd: number): void;
}

interface Waiter<T = unknown> {
  attempt(fd: number): T | undefined;
  resolve(result: T): void;
  reject(reason: unknown): void;
}

/** An open descriptor, on which one read and one write at a time can wait. */
export class Descriptor<Input = Uint8Array> implements Handle<Input> {
  readonly #loop: ReadinessLoop;
  readonly #fd: number;
  readonly #transfer: Transfer<Input>;
  #closing: Promise<void> | undefined;
  #reader: Waiter | undefined;
  #writer: Waiter | undefined;
  #readWanted = true;

  /** Owns the descriptor that `open` returns. */
  constructor(flavor: Flavor, open: () => number, transfer: Transfer<Input>) {
    this.#transfer = transfer;
    this.#loop = ReadinessLoop.join(flavor);
    try {
      this.#fd = open();
      this.#loop.add(this.#fd, {
        wanted: 0,
        watched: 0,
        ready: (events) => this.#ready(events),
        tick: () => this.#tick(),
      });
    } catch (error) {
      this.#loop.leave();
      throw error;
    }
    closeWithWorker(this.#fd);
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
  read(): Input | null | Promise<Input | null> {
    const attempt = this.#transfer.read;
    const { fd } = this;
    const result = this.#loop.emptied === fd ? undefined : attempt(fd);
    if (result !== undefined) return result;
    return new Promise((resolve, reject) => {
      this.#reader = { attempt, resolve, reject };
      this.#request();
    });
  }

  /** Tries now, and again whenever there may be room, until it succeeds. */
  write(bytes: Uint8Array, priority: number): number | Promise<number> {
    const { write } = this.#transfer;
    this.#loop.emptied = undefined;
    return write(this.fd, bytes, priority) ?? new Promise((resolve, reject) => {
      const attempt = (fd: number) => write(fd, bytes, priority);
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
    if (!this.#reader) return;
    if (wanted) this.#reader = this.#retry(this.#reader);
    this.#request();
  }

  /** Gives up the write that waits for room, if there is one. */
  cancelWrite(reason: unknown): void {
    if (!this.#writer) return;
    this.#writer.reject(reason);
    this.#writer = undefined;
    this.#request();
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  /** Gives the number back to the system. */
  protected release(fd: number): void | Promise<void> {
    close(fd);
  }

  async #close(): Promise<void> {
    this.#loop.remove(this.#fd);
    this.#reader?.reject(closedError());
    this.#writer?.reject(closedError());
    this.#reader = this.#writer = undefined;
    try {
      await this.release(this.#fd);
    } finally {
      await this.#loop.leave();
    }
  }

  #request(): void {
    const events = (this.#reader && this.#readWanted ? READABLE : 0) |
      (this.#writer ? WRITABLE : 0);
    this.#loop.request(this.#fd, events);
  }

  #ready(events: number): void {
    const ended = (events & (HUNG_UP | FAILED)) !== 0;
    if (this.#readWanted && (ended || events & READABLE)) {
      this.#reader = this.#retry(this.#reader, true);
    }
    if (ended || events & WRITABLE) this.#writer = this.#retry(this.#writer);
    // No room will come, and the hang-up would be reported again at once.
    if (ended && this.#writer) this.cancelWrite(new SystemError("EPIPE", GONE));
    this.#request();
  }

  #tick(): void {
    if (this.#writer) {
      // A terminal reports room only when its queue is nearly empty. At a low
      // baud rate that is so rare that it would look like no progress.
      this.#writer = this.#retry(this.#writer);
      this.#request();
    } else {
      this.#transfer.idle?.(this.#fd);
    }
  }

  /** Gives the waiter back if it has to go on waiting. */
  #retry(waiter: Waiter | undefined, inTurn = false): Waiter | undefined {
    if (!waiter) return undefined;
    try {
      const result = waiter.attempt(this.#fd);
      if (result === undefined) return waiter;
      if (
        inTurn && result instanceof Uint8Array && result.length < SHORT_READ
      ) {
        this.#loop.emptied = this.#fd;
      }
      waiter.resolve(result);
    } catch (error) {
      waiter.reject(error);
    }
    return undefined;
  }
}

const scratch = new Uint8Array(64 * 1024);

/** Reads from a byte stream. Null is the end, and undefined is nothing yet. */
export function readChunk(fd: number): Uint8Array | null | undefined {
  const count = read(fd, scratch);
  if (count === undefined) return undefined;
  return count === 0 ? null : scratch.slice(0, count);
}

/** As {@link readChunk}, for a descriptor that may be a FIFO. */
export function readAnyChunk(
  flavor: Flavor,
  fd: number,
): Uint8Array | null | undefined {
  const chunk = readChunk(fd);
  return chunk === null && flavor.awaitsWriter?.(fd) ? undefined : chunk;
}

function closedError(): SystemError {
  return new SystemError("EBADF", "it is closed");
}

import type { Handle } from "../common/_port.ts";
import { SystemError } from "../common/_system_error.ts";
import { close, read } from "./_io.ts";
import { FAILED, HUNG_UP, pollNow, READABLE, WRITABLE } from "./_poller.ts";
import { ReadinessLoop } from "./_readiness_loop.ts";

const GONE = "the other end hung up";

/** The calls for one kind of file. They give undefined where they would wait. */
export interface Transfer<Input = Uint8Array> {
  read(fd: number): Input | null | undefined;
  write(fd: number, bytes: Uint8Array, priority: number): number | undefined;
  /** Called for a hang-up that no waiting call is there to notice. */
  idleHangUp?(): void;
}

interface Waiter<T = unknown> {
  attempt(fd: number): T | undefined;
  resolve(result: T): void;
  reject(reason: unknown): void;
}

/** An open descriptor, on which one read and one write at a time can wait. */
export class Descriptor<Input = Uint8Array> implements Handle<Input> {
  readonly #loop = ReadinessLoop.join();
  readonly #fd: number;
  readonly #transfer: Transfer<Input>;
  #closing: Promise<void> | undefined;
  #reader: Waiter | undefined;
  #writer: Waiter | undefined;
  #readWanted = true;

  /** Owns the descriptor that `open` returns. */
  constructor(open: () => number, transfer: Transfer<Input>) {
    this.#transfer = transfer;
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
  read(): Input | null | Promise<Input | null> {
    return this.#try(READABLE, this.#transfer.read);
  }

  /** Tries now, and again whenever there may be room, until it succeeds. */
  write(bytes: Uint8Array, priority: number): number | Promise<number> {
    const { write } = this.#transfer;
    return this.#try(WRITABLE, (fd) => write(fd, bytes, priority));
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

  #try<T>(event: number, attempt: Waiter<T>["attempt"]): T | Promise<T> {
    const result = attempt(this.fd);
    if (result !== undefined) return result;
    return new Promise<T>((resolve, reject) => {
      if (event === READABLE) this.#reader = { attempt, resolve, reject };
      else this.#writer = { attempt, resolve, reject };
      this.#request();
    });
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
    // No room will come, and the hang-up would be reported again at once.
    if (ended && this.#writer) this.cancelWrite(new SystemError("EPIPE", GONE));
    if (this.#awaitedEvents !== 0) this.#request();
  }

  #tick(): void {
    if (this.#writer) {
      // A terminal reports room only when its queue is nearly empty. At a low
      // baud rate that is so rare that it would look like no progress.
      this.#writer = this.#retry(this.#writer);
      this.#request();
    } else if (this.#transfer.idleHangUp && this.#awaitedEvents === 0) {
      if (pollNow(this.#fd, 0) & HUNG_UP) this.#transfer.idleHangUp();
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

const scratch = new Uint8Array(64 * 1024);

/** Reads from a byte stream. Null is the end, and undefined is nothing yet. */
export function readChunk(fd: number): Uint8Array | null | undefined {
  const count = read(fd, scratch);
  if (count === undefined) return undefined;
  return count === 0 ? null : scratch.slice(0, count);
}

/** A FIFO also reads as ended before its first writer, but has not hung up. */
export function readPipeChunk(fd: number): Uint8Array | null | undefined {
  const chunk = readChunk(fd);
  if (chunk !== null) return chunk;
  return pollNow(fd, READABLE) === HUNG_UP ? null : undefined;
}

function closedError(): SystemError {
  return new SystemError("EBADF", "it is closed");
}

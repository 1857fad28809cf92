/** The two savings of `batch`: fewer allocations, and fewer system calls. */
import { afterTurn } from "../../_internal/timers.ts";
import { Data, type DataOptions } from "../core/data.ts";
import type { SocketCalls } from "../os/_os.ts";

const BLOCK_SIZE = 16 * 1024;

/** A pause is worth its own cost only if it gathers this many datagrams. */
const WORTH_A_PAUSE = 8;
const MAX_PAUSE_MS = 1;
/** A thread may wake late, so a pause plans to fill only this much of the buffer. */
const FILL = 1 / 4;
/** About what the kernel charges a socket's buffer for a datagram, beyond its size. */
const OVERHEAD = 768;

/** Copies datagrams into shared blocks, since a small array of its own is dear. */
export class Blocks {
  #block = new ArrayBuffer(0);
  #used = 0;

  keep(bytes: Uint8Array): Uint8Array {
    const size = bytes.length;
    if (size > BLOCK_SIZE / 4) return bytes.slice();
    if (this.#used + size > this.#block.byteLength) {
      this.#block = new ArrayBuffer(BLOCK_SIZE);
      this.#used = 0;
    }
    const kept = new Uint8Array(this.#block, this.#used, size);
    kept.set(bytes);
    this.#used += size;
    return kept;
  }
}

/**
 * Takes what waits in the kernel, in batches. A receiver that keeps up with a
 * flood would still wake for each datagram or two, so it then pauses instead.
 */
export class UdpBatcher {
  readonly #batches: InstanceType<SocketCalls["DatagramBatches"]>;
  readonly #bufferSize: number;
  readonly #options: DataOptions = { from: undefined, time: 0 };
  /** What has come since the rate was last judged, and when that was. */
  #count = 0;
  #bytes = 0;
  #since = 0;
  /** When the kernel's queue is next worth a look. */
  #resumeAt = 0;
  #closed = false;

  constructor(calls: SocketCalls, fd: number) {
    this.#batches = new calls.DatagramBatches(fd);
    this.#bufferSize = calls.receiveBufferSize(fd);
  }

  /** The next datagram, unless the kernel has none or a pause is due. */
  next(): Data | undefined {
    const batches = this.#batches;
    if (batches.left === 0 && !this.#fetch()) return undefined;
    const options = this.#options;
    const bytes = batches.shift();
    options.from = batches.from;
    return new Data(bytes, options);
  }

  /**
   * Waits, if that is why {@link next} gave nothing. The event loop has a turn,
   * and then the thread sleeps, since each datagram would wake an idle loop.
   */
  pause(): Promise<unknown> | undefined {
    if (!this.#resumeAt) return undefined;
    return new Promise<void>(afterTurn).then(() => {
      const ms = Math.min(this.#resumeAt - performance.now(), MAX_PAUSE_MS);
      this.#resumeAt = 0;
      if (ms > 0) this.#batches.sleep(ms);
    });
  }

  /** Notes a write, whose answer must not wait for a pause. */
  sent(): void {
    this.#count = this.#bytes = this.#resumeAt = 0;
  }

  close(): void {
    this.#closed = true;
  }

  #fetch(): boolean {
    // After a close, the descriptor's number may be another's.
    if (this.#closed) return false;
    if (this.#resumeAt && this.#resumeAt > performance.now()) return false;
    const batches = this.#batches;
    const bytes = batches.receive();
    const count = batches.left;
    this.#options.time = Date.now();
    this.#count += count;
    this.#bytes += bytes + count * OVERHEAD;
    this.#resumeAt = count > 0 && count < batches.size ? this.#plan() : 0;
    return count > 0;
  }

  /** Judges the rate, once the queue is empty. Gives the end of a pause, or 0. */
  #plan(): number {
    if (this.#count < WORTH_A_PAUSE) return 0;
    const now = performance.now();
    const elapsed = now - this.#since;
    const share = this.#bufferSize * FILL / this.#bytes;
    const pause = Math.min(elapsed * share, MAX_PAUSE_MS);
    const worthIt = this.#count * pause / elapsed >= WORTH_A_PAUSE;
    this.#count = this.#bytes = 0;
    this.#since = now;
    return worthIt ? now + pause : 0;
  }
}

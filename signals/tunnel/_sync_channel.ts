/**
 * Replies to a thread that is blocked. They travel on a private port, which it
 * can read without its event loop, and a shared "bell" wakes it.
 */
import { loadWorkerThreads } from "../_host.ts";
import type { Reply } from "./_wire.ts";

/** The bell's cells. */
const RINGS = 0;
const CLOSED = 1;

/** The blocking end. */
export class SyncReceiver {
  readonly #threads = loadWorkerThreads();
  /** Undefined where a thread cannot read a port while it blocks. */
  readonly bell = this.#threads && new Int32Array(new SharedArrayBuffer(8));
  #port: MessagePort | undefined;

  /** The first time, gives the port that the other end must reply on. */
  open(): MessagePort | undefined {
    if (this.#port) return undefined;
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    return port2;
  }

  wait(id: number, timeout: number): Reply | "closed" | "timed-out" {
    const bell = this.bell!;
    const deadline = performance.now() + timeout;
    while (true) {
      // Read before the port, or what happens in between would be missed.
      const rings = Atomics.load(bell, RINGS);
      const closed = Atomics.load(bell, CLOSED);
      const reply = this.#receive(id);
      if (reply) return reply;
      if (closed) return "closed";
      const left = deadline - performance.now();
      if (left <= 0) return "timed-out";
      Atomics.wait(bell, RINGS, rings, left);
    }
  }

  close(): void {
    this.#port?.close();
  }

  /** Skips late replies to calls that timed out. */
  #receive(id: number): Reply | undefined {
    while (true) {
      const received = this.#threads!.receiveMessageOnPort(this.#port!);
      const reply = received?.message as Reply | undefined;
      if (reply === undefined || reply.id === id) return reply;
    }
  }
}

/** The replying end. */
export class SyncSender {
  bell: Int32Array | undefined;
  port: MessagePort | undefined;

  send(reply: Reply): void {
    this.port?.postMessage(reply);
    this.#ring();
  }

  close(): void {
    if (this.bell) Atomics.store(this.bell, CLOSED, 1);
    this.#ring();
    this.port?.close();
  }

  #ring(): void {
    if (!this.bell) return;
    Atomics.add(this.bell, RINGS, 1);
    Atomics.notify(this.bell, RINGS);
  }
}

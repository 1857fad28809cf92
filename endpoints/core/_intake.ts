import { tick } from "../../_internal/timers.ts";
import { Watchdog } from "./_timers.ts";
import { Data } from "./data.ts";

/** The most that is taken in for nobody, or ahead of a slow reader. */
export const MAX_AHEAD = 16 * 2 ** 20;

/** In a shorter pause, no more can pile up than in a turn of the event loop. */
const PAUSE_MS = 1;

export type Received = Data | Uint8Array | null;

/** What a receive gives to be called again, having nothing to deliver yet. */
export const AGAIN: Data = new Data(new Uint8Array());

/** The transport, as an intake sees it. */
export interface Inlet {
  isStream(): boolean;
  receive(): Received | Promise<Received>;
  keepAlive(wanted: boolean): void;
}

/** The inbox, as its intake sees it. Only a live connection ends or fails. */
export interface IntakeHost {
  hold(data: Data): void;
  /** The bytes that it holds for nobody. */
  held(): number;
  pump(): void;
  ended(): void;
  failed(error: unknown): void;
  fellSilent(): void;
}

/** The input of one connection, received one piece at a time. */
export class Intake implements Disposable {
  /** How much has come, with an empty message as one byte. */
  size = 0;
  receiving = false;
  /** If set, input is dropped, and this is told of each piece and the end. */
  dropped?: (ended: boolean) => void;
  readonly #inlet: Inlet;
  readonly #host: IntakeHost;
  readonly #silence?: Watchdog;
  #live = true;
  #keptAlive?: boolean;
  #sweeps = 0;
  #drops = 0;
  #sweepEnd = 0;
  /** Whether it has paused since a sweep. Pauses are timed only until then. */
  #behind = true;
  #pausedAt?: number;

  constructor(inlet: Inlet, host: IntakeHost, idleTimeout: number) {
    this.#inlet = inlet;
    this.#host = host;
    if (idleTimeout === Infinity) return;
    this.#silence = new Watchdog(idleTimeout, host.fellSilent, false);
  }

  /** Whether it takes input that no reader waits for. */
  get greedy(): boolean {
    return this.dropped !== undefined || this.#drops > 0 ||
      (this.#sweeps > 0 && this.size < this.#sweepEnd);
  }

  /** Whether input may have piled up in the kernel since the latest sweep. */
  get behind(): boolean {
    return this.#behind ||= this.#pausedAt !== undefined &&
      performance.now() - this.#pausedAt > PAUSE_MS;
  }

  receive(): void {
    this.#keepAlive(true);
    this.receiving = true;
    try {
      const received = this.#inlet.receive();
      if (!(received instanceof Promise)) return this.#take(received);
      received.then((received) => this.#take(received))
        .catch((error) => this.#fail(error));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Says whether a reader waits for the pending receive. */
  await(awaited: boolean): void {
    this.#silence?.run(awaited && !this.dropped);
    this.#pause(!awaited);
    this.#keepAlive(awaited || this.greedy);
  }

  /** Starts the count of silence afresh. */
  forgive(): void {
    this.#silence?.feed();
  }

  /** Takes in what the kernel holds: until a tick is quiet, or `ms` pass. */
  async sweep(ms: number): Promise<void> {
    const deadline = performance.now() + ms;
    this.#sweeps++;
    this.#sweepEnd = this.size + MAX_AHEAD - this.#host.held();
    this.#host.pump();
    let before;
    do {
      before = this.size;
      await tick();
    } while (this.size > before && this.#live && performance.now() < deadline);
    this.#sweeps--;
    this.#behind = this.size >= this.#sweepEnd && !this.receiving;
    this.#pausedAt = undefined;
    this.#host.pump();
  }

  /** Drops what comes while `action` runs. */
  async dropDuring(action: () => void | Promise<void>): Promise<void> {
    this.#drops++;
    try {
      await action();
    } finally {
      this.#drops--;
      this.#host.pump();
    }
  }

  /** What a pending receive still gives is kept. */
  [Symbol.dispose](): void {
    this.#live = false;
    this.#silence?.[Symbol.dispose]();
  }

  #take(received: Received): void {
    this.receiving = false;
    this.#pause(true);
    this.#silence?.run(false);
    if (received === null) {
      if (this.#live) this.#host.ended();
      this.dropped?.(true);
    } else if (received !== AGAIN) {
      this.#silence?.feed();
      const data = received instanceof Data ? received : new Data(received);
      this.size += data.size || 1;
      if (this.dropped) this.dropped(false);
      else if (
        this.#drops === 0 && (data.size > 0 || !this.#inlet.isStream())
      ) {
        this.#host.hold(data);
      }
    }
    this.#host.pump();
  }

  #pause(paused: boolean): void {
    if (this.#behind) return;
    if (paused) this.#pausedAt ??= performance.now();
    else if (!this.behind) this.#pausedAt = undefined;
  }

  #fail(error: unknown): void {
    if (this.#live) this.#host.failed(error);
  }

  #keepAlive(wanted: boolean): void {
    if (this.#keptAlive === wanted) return;
    this.#keptAlive = wanted;
    this.#inlet.keepAlive(wanted);
  }
}

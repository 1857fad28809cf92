import { Watchdog } from "../core/_timers.ts";

/** While another waits, the silence that ends a reply to a half-closed client. */
const REPLY_GAP_MS = 500;
/** The same for a client that had its reply before it ended. */
const AFTERTHOUGHT_MS = 100;

interface TurnLimits {
  /** How long a reply may take, and may pause while no other client waits. */
  readonly reply: number;
  /** How long a reply may take while no other client waits. */
  readonly alone: number;
}

/**
 * One client's turn at a listener. It outlasts the client's input for as long
 * as a reply may still come, since that must not go to the next client.
 */
export class Turn {
  /** Whether the client has sent anything. */
  spoke = false;
  #answered = false;
  #answeredLate = false;
  #sending = false;
  #contended = false;
  #gone?: number;
  #since = 0;
  #limits?: TurnLimits;
  #watchdog?: Watchdog;
  #keptAlive = true;
  readonly #over = Promise.withResolvers<void>();
  #finished = false;

  /** Whether the client's input has ended. */
  get ending(): boolean {
    return this.#limits !== undefined;
  }

  heard(): void {
    this.spoke = true;
    this.#answered = false;
    this.#since = Date.now();
  }

  /** Notes output for this client, whether or not it could be sent. */
  answered(sending = false): void {
    const now = Date.now();
    this.#sending = sending;
    // A device that never pauses must not keep a turn for a client that is gone.
    if (now - this.#gone! > this.#limits?.reply!) return;
    this.#answered = true;
    this.#answeredLate = this.ending;
    this.#since = now;
    this.#review();
  }

  /** Notes that another client waits. */
  contend(): void {
    this.#contended = true;
    this.#review();
  }

  /** Resolves once a client that has ended its input, or is gone, is owed no more. */
  wait(limits: TurnLimits, gone: boolean): Promise<void> {
    if (gone) this.#gone = Date.now();
    else if (!this.#answered) this.#since = Date.now();
    this.#limits = limits;
    this.#keptAlive ||= gone;
    this.#review();
    return this.#over.promise;
  }

  /** Ends it now, or as soon as the client's input does. */
  finish(): void {
    this.#finished = true;
    this.#review();
  }

  keepAlive(wanted: boolean): void {
    this.#keptAlive = wanted;
    this.#watchdog?.keepAlive(wanted);
  }

  #review(): void {
    if (!this.#limits) return;
    this.#watchdog?.[Symbol.dispose]();
    const passed = Math.max(Date.now() - this.#since, 0);
    const left = this.#patience(this.#limits) - passed;
    if (left > 0) {
      this.#watchdog = new Watchdog(left, () => this.finish());
      this.#watchdog.keepAlive(this.#keptAlive);
    } else {
      this.#finished = true;
      this.#over.resolve();
    }
  }

  #patience({ reply, alone }: TurnLimits): number {
    if (!this.spoke || this.#finished) return 0;
    if (this.#sending && !this.#gone) return Infinity;
    if (!this.#contended) return this.#answered || this.#gone ? reply : alone;
    if (!this.#answered) return reply;
    return Math.min(this.#answeredLate ? REPLY_GAP_MS : AFTERTHOUGHT_MS, reply);
  }
}

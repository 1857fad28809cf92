import { abortable, ignore, onAbort, sleep } from "../../_internal/abort.ts";
import {
  checkBooleans,
  checkChoice,
  checkTimeout,
  MAX_DELAY,
} from "../../_internal/checks.ts";
import { catchRejections } from "../../_internal/slot_failures.ts";
import { Signal, type SignalSource } from "../../signals/mod.ts";
import { emitGuarded, explain, failure, report } from "../core/_failure.ts";
import { LAYER, SERVICES } from "../core/_layer.ts";
import { type Address, formatAddress } from "../core/address.ts";
import type { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { AbortOptions, CloseOptions } from "../core/endpoint_options.ts";
import type {
  InputSignals,
  LineSettings,
  OutputSignals,
} from "../os/common/serial_types.ts";
import {
  BITS_PER_CHARACTER,
  breakDuration,
  checkPortOptionNames,
  checkSignals,
  DEFAULT_SETTINGS,
  discardedSides,
  mergeSettings,
} from "../serial/_tty_settings.ts";
import type { BreakOptions, DiscardOptions } from "../serial/tty_options.ts";
import { TcpEndpoint } from "../sockets/tcp_endpoint.ts";
import { PING, type Setting, type Subject } from "./_rfc2217_commands.ts";
import { Rfc2217Session } from "./_rfc2217_session.ts";
import type { Rfc2217EndpointOptions } from "./rfc2217_options.ts";

const FORMAT = ["baudRate", "dataBits", "parity", "stopBits"] as const;
const SETTINGS = [...FORMAT, "flowControl"] as const;
const LINES = ["dataTerminalReady", "requestToSend"] as const;

const PIECE = 64 * 1024;

/** What a server's driver is taken to hold, at most, once it has answered. */
const DRIVER_BUFFER = 4096;

/**
 * A serial port on another machine, such as ser2net or a device server offers.
 * It has the settings and line control of a {@linkcode TtyEndpoint}, and needs
 * `--allow-net`. A command that the server does not answer is `ETIMEDOUT`.
 *
 * @example Reset a board and hear its first line
 * ```ts
 * import { Rfc2217Endpoint } from "@patchbay/core/endpoints";
 *
 * export async function greeting(hostname: string) {
 *   const remote = { hostname, port: 2217 };
 *   await using port = new Rfc2217Endpoint({ remote, baudRate: 115200 });
 *   await port.setSignals({ dataTerminalReady: false });
 *   await port.setSignals({ dataTerminalReady: true });
 *   return (await port.readUntil("\n")).text();
 * }
 * ```
 */
export class Rfc2217Endpoint extends Endpoint {
  /** Always `"stream"`. */
  readonly kind = "stream";
  /** Always `"rfc2217"`. */
  override readonly type: string = "rfc2217";
  /** The server. */
  readonly remote: Address;
  readonly #newSocket: () => TcpEndpoint;
  readonly #initialLines: OutputSignals;
  readonly #timeout: number;
  readonly #onSignalsChanged: Signal<[InputSignals]>;
  #settings: LineSettings;
  #session!: Rfc2217Session;
  /** Commands take turns, since an answer does not say which it is for. */
  #commands: Promise<unknown> = Promise.resolve();
  /** When the output so far will have left the wire, going by the baud rate. */
  #idleAt = 0;
  #sending = new AbortController();
  #closeTimeout?: number;

  /**
   * Makes a closed endpoint, which its first use connects.
   *
   * @throws {RangeError} If a setting is out of range, or is one that RFC 2217
   * lacks: `rs485`, `lowLatency` or `hangUpOnClose`.
   * @throws {TypeError} If an option has the wrong type, or has another
   * library's name, such as `rtscts`, and would not take effect.
   */
  constructor(options: Rfc2217EndpointOptions) {
    super(options);
    const { dataTerminalReady = true, requestToSend = true } = options;
    const { timeout = 3000 } = options;
    const lines = this.#initialLines = { dataTerminalReady, requestToSend };
    checkBooleans(lines);
    this.#timeout = checkTimeout("timeout", timeout);
    const all = mergeSettings(DEFAULT_SETTINGS, options);
    if (all.rs485 || all.lowLatency || !all.hangUpOnClose) {
      throw new RangeError(
        `RFC 2217 has no "rs485", "lowLatency" or "hangUpOnClose" (set them on the server)`,
      );
    }
    checkPortOptionNames(options, all, { ...lines, timeout });
    this.#settings = lineSettings(all);
    // That checks the connection's options, and their names.
    const { remote, noDelay, keepAlive } = new TcpEndpoint(options);
    const tcp = { remote, noDelay, keepAlive, tls: options.tls };
    const named = { toString: () => this.toString() };
    this.remote = remote;
    this.#newSocket = () => Object.assign(new TcpEndpoint(tcp), named);
    const own = this[SERVICES];
    own.flushInput = () =>
      this.#session.dropInput(this.#ask([["discard", "input"]]));
    this.#onSignalsChanged = catchRejections(
      new Signal(),
      (error) => report(own.onError, error),
    );
  }

  /**
   * Emits CTS, DSR, DCD and RI when the server tells of a change. That comes
   * among the data, so it is seen only while the endpoint is started or read.
   */
  get onSignalsChanged(): SignalSource<[signals: InputSignals]> {
    return this.#onSignalsChanged;
  }

  /** The settings, which each open sends to the server. */
  get settings(): LineSettings {
    return { ...this.#settings };
  }

  /**
   * Changes the settings given, at once and for later opens. If the server
   * refuses one, none changes. Output still queued is affected: `drain()` first.
   *
   * @throws {EndpointError} `EINVAL` if the server refuses a setting.
   * @throws {RangeError} If a setting is unknown or out of range.
   */
  async configure(changes: Partial<LineSettings>): Promise<void> {
    for (const name of Object.keys(changes)) {
      checkChoice<string>("setting", name, [...SETTINGS]);
    }
    const changed = (): LineSettings =>
      lineSettings(mergeSettings(this.#settings, changes));
    const checked = changed();
    if (this.state !== "open") {
      this.#settings = checked;
      return;
    }
    await this.#command(async (session) => {
      const asked = pick(changes, SETTINGS);
      await session.ask(asked).catch(async (error) => {
        const undo = pick(this.#settings, asked.map(([name]) => name));
        if (error.code === "EINVAL") await session.ask(undo).catch(ignore);
        else session.tell(undo);
        throw error;
      });
      this.#settings = changed();
    });
  }

  /**
   * Reads CTS, DSR, DCD and RI, as the server last saw them.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the server never tells of them.
   */
  async getSignals(options?: AbortOptions): Promise<InputSignals> {
    const signal = options?.signal;
    await this.ensureOpen("state", signal);
    return await this.#command((session) => session.askSignals(signal), signal);
  }

  /**
   * Sets the lines given. DTR and RTS pass the writes that are still queued
   * here, and a break comes after them.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the server does not answer, as when
   * its port has no modem lines.
   * @throws {RangeError} If a line's name is unknown.
   */
  async setSignals(
    signals: OutputSignals,
    options?: AbortOptions,
  ): Promise<void> {
    checkSignals(signals);
    const { break: inBreak } = signals;
    const lines = pick(signals, LINES);
    await this.ensureOpen("state", options?.signal);
    await this.#ask(lines, options?.signal);
    if (inBreak === undefined) return;
    await this.#inTurn(async (signal) => {
      if (inBreak) await this.#drain(signal);
      await this.#ask([["break", inBreak]], signal);
    }, options);
  }

  /**
   * Holds the line in a break, after earlier writes and before later ones.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the server does not answer.
   */
  async sendBreak(options: BreakOptions = {}): Promise<void> {
    const duration = breakDuration(options);
    await this.#inTurn(async (signal) => {
      await this.#drain(signal);
      try {
        await this.#ask([["break", true]], signal);
        await sleep(duration, signal);
      } catch (error) {
        this.#session.tell([["break", false]]);
        throw error;
      }
      await this.#ask([["break", false]]);
    }, options);
  }

  /**
   * Resolves once the server has taken the earlier writes, and they have had
   * the time to leave its wire. RFC 2217 cannot tell when they really have.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the server does not answer.
   */
  drain(options?: AbortOptions): Promise<void> {
    return this.#inTurn((signal) => this.#drain(signal), options);
  }

  /**
   * Drops unread input and unsent output, or just the one that is named, here
   * and in the server. Output that is on the network is not called back.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the server does not answer.
   */
  async discard(options: DiscardOptions = {}): Promise<void> {
    const { input, output } = discardedSides(options);
    await this.ensureOpen("state", options.signal);
    if (output) {
      const why = failure(this, "write", "ECANCELED", "discard() dropped it");
      this[SERVICES].dropWrites(why);
      this.#sending.abort(why);
      await this.#ask([["discard", "output"]], options.signal);
      this.#idleAt = 0;
    }
    if (input) await this.discardInput(options);
  }

  /**
   * Sends what is queued, and closes the connection as a TCP endpoint does.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the output stalls, or the reason of
   * a loss. It is closed anyway.
   */
  override async close(options: CloseOptions = {}): Promise<void> {
    const { force, signal, timeout } = options;
    const session = this.#session as Rfc2217Session | undefined;
    const hurry = (): void => session?.socket[LAYER].hurry();
    const closed = super.close(options);
    if (this.state === "closing") {
      this.#closeTimeout = timeout;
      // A device that answers as it reads would otherwise stall the output.
      session?.dropInput(closed).catch(ignore);
    }
    if (force || signal?.aborted) hurry();
    await closed.finally(onAbort(signal, hurry));
  }

  /** The server, as a URL. */
  override toString(): string {
    return `${this.type}://${formatAddress(this.remote)}`;
  }

  /** Connects, and sets the server's port up. */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    const own = this[SERVICES];
    const socket = this.#newSocket();
    socket[LAYER].onProgress.connect(() => own.progressed());
    try {
      await socket.open({ signal });
      own.outflow = socket[LAYER].bedrock.outflow();
      this.#idleAt = 0;
      const session = this.#session = new Rfc2217Session(socket, {
        patience: () => this.#patience(),
        refused: (error) => own.warnAll(explain(this, "state", error)),
        signalsChanged: (signals) =>
          emitGuarded(own.onError, this.#onSignalsChanged, signals),
      });
      await session.negotiate(signal);
      let sent: LineSettings;
      do {
        sent = this.#settings;
        // Some servers never answer these, so nobody waits for that.
        session.tell(
          pick({ ...sent, ...this.#initialLines }, ["flowControl", ...LINES]),
        );
        await session.ask(pick(sent, FORMAT), signal);
        // configure() may have been called meanwhile.
      } while (sent !== this.#settings);
    } catch (error) {
      await socket.close({ force: true });
      throw error;
    }
  }

  /** Closes the connection. */
  protected closeTransport({ force }: { force: boolean }): Promise<void> {
    return this.#session.socket.close({ force, timeout: this.#closeTimeout });
  }

  /** Gets the next data. */
  protected receive(): Data | null | Promise<Data | null> {
    return this.#session.receive();
  }

  /** Sends a piece of the data. */
  protected async send(data: Data): Promise<number> {
    const piece = data.bytes.subarray(0, PIECE);
    if (this.#sending.signal.aborted) this.#sending = new AbortController();
    this.#idleAt = Math.max(this.#idleAt, performance.now()) +
      this.#wireTime(piece.length);
    await this.#session.send(piece, this.#sending.signal);
    return piece.length;
  }

  /** Sets whether a pending read keeps the process alive. */
  protected override refTransport(wanted: boolean): void {
    this.#session.want(wanted);
  }

  #wireTime(size: number): number {
    return size * BITS_PER_CHARACTER / this.#settings.baudRate * 1000;
  }

  /** A server reads a command only after the data before it. */
  #patience(): number {
    const ms = this.#timeout + Math.max(this.#idleAt - performance.now(), 0);
    return ms > MAX_DELAY ? Infinity : ms;
  }

  async #drain(signal: AbortSignal): Promise<void> {
    await this.#ask([PING], signal);
    const now = performance.now();
    this.#idleAt = Math.min(this.#idleAt, now + this.#wireTime(DRIVER_BUFFER));
    if (this.#idleAt > now) await sleep(this.#idleAt - now, signal);
  }

  #ask(settings: readonly Setting[], signal?: AbortSignal): Promise<void> {
    return this.#command((session) => session.ask(settings, signal), signal);
  }

  #command<T>(
    run: (session: Rfc2217Session) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const session = this.#session;
    const result = this.#commands.then(() => {
      signal?.throwIfAborted();
      return run(session).catch((error) => {
        throw signal?.aborted ? error : explain(this, "state", error);
      });
    });
    this.#commands = result.catch(ignore);
    return abortable(result, signal);
  }

  async #inTurn(
    action: (signal: AbortSignal) => Promise<void>,
    options?: AbortOptions,
  ): Promise<void> {
    const { error } = await this[SERVICES].inTurn(action, options?.signal);
    if (error) throw error;
  }
}

/** Those of `names` that are given, with their values. */
function pick(
  given: Partial<Record<Subject, unknown>>,
  names: readonly Subject[],
): Setting[] {
  return names.filter((name) => given[name] !== undefined)
    .map((name) => [name, given[name]]);
}

function lineSettings(all: LineSettings): LineSettings {
  const { baudRate, dataBits, parity, stopBits, flowControl } = all;
  return { baudRate, dataBits, parity, stopBits, flowControl };
}

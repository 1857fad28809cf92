import { abortable, ignore, sleep } from "../../_internal/abort.ts";
import { checkBooleans, checkPath } from "../../_internal/checks.ts";
import { catchRejections } from "../../_internal/slot_failures.ts";
import type { SignalSource } from "../../signals/mod.ts";
import { explain, failure, onBehalfOf, report } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import type { AbortOptions, CloseOptions } from "../core/endpoint_options.ts";
import { DescriptorEndpoint } from "../descriptors/descriptor_endpoint.ts";
import { serialSystem } from "../os/_os.ts";
import type { SerialPort } from "../os/common/_port.ts";
import { hasCode } from "../os/common/_system_error.ts";
import type {
  ErrorCounts,
  InputSignals,
  OutputSignals,
  QueueSizes,
  TtySettings,
} from "../os/common/serial_types.ts";
import { SignalWatcher } from "./_signal_watcher.ts";
import {
  BITS_PER_CHARACTER,
  breakDuration,
  checkPortOptionNames,
  checkSettingNames,
  checkSignals,
  DEFAULT_SETTINGS,
  discardedSides,
  mergeSettings,
} from "./_tty_settings.ts";
import type {
  BreakOptions,
  DiscardOptions,
  TtyEndpointOptions,
} from "./tty_options.ts";

const MAX_DRAIN_POLL_INTERVAL = 50;

/**
 * A serial port, or any other terminal, as a raw byte stream. It needs
 * `--allow-ffi`. Its calls reject with an {@linkcode EndpointError}, whose `code`
 * is `EIO` once the device is unplugged.
 *
 * @example Talk to a simulated device
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { openPty, TtyEndpoint } from "@patchbay/core/endpoints";
 *
 * await using pty = openPty();
 * await using port = new TtyEndpoint({ path: pty.path, baudRate: 115200 });
 * await port.write("AT\r");
 * assertEquals((await pty.master.read())?.text(), "AT\r");
 * ```
 */
export class TtyEndpoint extends DescriptorEndpoint {
  /** Always `"stream"`. */
  readonly kind = "stream";
  /** `"tty"`. */
  override readonly type: string = "tty";
  /** The device's path. */
  readonly path: string;
  readonly #lock: boolean;
  readonly #initialLines: OutputSignals;
  readonly #watcher: SignalWatcher;
  #settings: TtySettings;
  /**
   * @ignore
   * @internal
   */
  declare protected handle: SerialPort;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @throws {RangeError} If a setting is out of range.
   * @throws {TypeError} If an option has the wrong type, or has another
   * library's name, such as `rtscts`, and would not take effect.
   */
  constructor(options: TtyEndpointOptions) {
    super(options);
    const { path, lock = true, dataTerminalReady, requestToSend } = options;
    checkBooleans({ lock, dataTerminalReady, requestToSend });
    this.path = checkPath(path);
    this[SERVICES].flushInput = () =>
      this.#use((port) => port.discard("input"));
    this.#lock = lock;
    this.#initialLines = { dataTerminalReady, requestToSend };
    this.#settings = mergeSettings(DEFAULT_SETTINGS, options);
    checkPortOptionNames(options, this.#settings, {
      lock,
      dataTerminalReady: dataTerminalReady ?? true,
      requestToSend: requestToSend ?? true,
    });
    const failed = (error: unknown): void =>
      report(this[SERVICES].onError, error);
    const watcher = new SignalWatcher(() => this.#lookAtSignals(), failed);
    this.#watcher = catchRejections(watcher, failed);
  }

  /**
   * Emits CTS, DSR, DCD and RI when any of them has changed. The open port looks
   * at them every 10 ms, and only while a slot is connected. Like any slot, that
   * one neither opens the port nor keeps the process alive: `start()` does both.
   */
  get onSignalsChanged(): SignalSource<[signals: InputSignals]> {
    return this.#watcher;
  }

  /** The settings. While it is open, the baud rate is the driver's own figure. */
  get settings(): TtySettings {
    const { baudRate } = this.#connected ? this.handle : this.#settings;
    return { ...this.#settings, baudRate };
  }

  /**
   * Changes the settings given, at once and for later opens. If the driver
   * refuses one, none changes. Output still queued is affected: `drain()` first.
   *
   * @throws {EndpointError} `EINVAL` if the driver refuses a setting, and
   * `ENOTSUP` if this system lacks it.
   * @throws {RangeError} If a setting is unknown or out of range.
   */
  configure(changes: Partial<TtySettings>): Promise<void> {
    return Promise.try(() => {
      checkSettingNames(changes);
      const settings = mergeSettings(this.#settings, changes);
      if (this.#connected) this.#use((port) => port.configure(settings));
      this.#settings = settings;
    });
  }

  /**
   * Reads CTS, DSR, DCD and RI.
   *
   * @throws {EndpointError} `ENOTTY` if the port has no modem lines.
   */
  getSignals(options?: AbortOptions): Promise<InputSignals> {
    return this.#ask((port) => port.getSignals(), options);
  }

  /**
   * Sets the lines given. DTR and RTS move at once, a break after earlier writes.
   *
   * @throws {EndpointError} `ENOTTY` if the port has no modem lines.
   * @throws {RangeError} If a line's name is unknown.
   */
  async setSignals(
    signals: OutputSignals,
    options?: AbortOptions,
  ): Promise<void> {
    checkSignals(signals);
    const { break: inBreak } = signals;
    await this.#ask((port) => port.setModemLines(signals), options);
    if (inBreak === undefined) return;
    await this.#inTurn(async (signal) => {
      if (inBreak) await this.#drain(signal);
      this.handle.setBreak(inBreak);
    }, options);
  }

  /** Holds the line in a break, after earlier writes and before later ones. */
  async sendBreak(options: BreakOptions = {}): Promise<void> {
    const duration = breakDuration(options);
    await this.#inTurn(async (signal) => {
      await this.#drain(signal);
      this.handle.setBreak(true);
      await sleep(duration, signal).catch(ignore);
      this.handle.setBreak(false);
    }, options);
  }

  /** Resolves once the earlier writes have left the wire. Later ones wait. */
  drain(options?: AbortOptions): Promise<void> {
    return this.#inTurn((signal) => this.#drain(signal), options);
  }

  /** Drops unread input and unsent output, or just the one that is named. */
  async discard(options: DiscardOptions = {}): Promise<void> {
    const { input, output } = discardedSides(options);
    await this.ensureOpen("state", options.signal);
    if (output) {
      this.#use((port) => port.discard("output"));
      const why = failure(this, "write", "ECANCELED", "discard() dropped it");
      this.handle.cancelWrite(why);
      this[SERVICES].dropWrites(why);
    }
    if (input) await this.discardInput(options);
  }

  /** Counts the bytes in the driver. Those before it are `queuedBytes`. */
  getQueueSizes(options?: AbortOptions): Promise<QueueSizes> {
    return this.#ask((port) => port.getQueueSizes(), options);
  }

  /**
   * Reads the driver's counts of line errors and breaks.
   *
   * @throws {EndpointError} `ENOTTY` if the driver does not count them, and
   * `ENOTSUP` on a system other than Linux.
   */
  getErrorCounts(options?: AbortOptions): Promise<ErrorCounts> {
    return this.#ask((port) => port.getErrorCounts(), options);
  }

  /**
   * Waits for the output to leave the wire, and restores the earlier settings.
   *
   * @throws {EndpointError} `ETIMEDOUT` if the output stalls, and `EIO` if the
   * device is unplugged before it has left. The port is closed either way.
   */
  override close(options?: CloseOptions): Promise<void> {
    if (!options?.force) this.#drainBeforeClosing();
    return super.close(options);
  }

  /** Closes and opens it. It stays started, and its streams stay attached. */
  override reopen(options?: AbortOptions): Promise<void> {
    this.#drainBeforeClosing();
    return super.reopen(options);
  }

  /** The path. */
  override toString(): string {
    return this.path;
  }

  /** @internal */
  protected async openTransport(): Promise<void> {
    const system = await serialSystem();
    const settings = this.#settings;
    this.handle = await system.openPort({
      path: this.path,
      settings,
      lock: this.#lock,
      lines: this.#initialLines,
      onLost: (reason) => this.transportLost(reason),
    });
    if (settings === this.#settings) return this.#watcher.resume();
    // configure() was called meanwhile, and found no port to change.
    await this.handle.close();
    await this.openTransport();
  }

  /** @internal */
  protected override closeTransport(
    options: { force: boolean },
  ): Promise<void> {
    this.#watcher.pause();
    return super.closeTransport(options);
  }

  get #connected(): boolean {
    return this.handle?.closed === false;
  }

  /**
   * Waits until the last bit has left. The system's own wait cannot be
   * cancelled, so it is left only the few bytes in the hardware.
   */
  async #drain(signal: AbortSignal): Promise<void> {
    const port = this.handle;
    let before = Infinity;
    try {
      while (true) {
        const { output } = port.getQueueSizes();
        if (output < before) this[SERVICES].progressed();
        before = output;
        if (output === 0 && await abortable(port.drain(), signal)) return;
        const needed = output * BITS_PER_CHARACTER / port.baudRate * 1000;
        await sleep(Math.min(needed, MAX_DRAIN_POLL_INTERVAL), signal);
      }
    } catch (error) {
      // Output went with the device, which a waiting close() has to hear of.
      if (hasCode(error, "EIO") && (before < Infinity || port.mayHoldOutput)) {
        // The close that queued this drain may not have begun yet.
        await Promise.resolve();
        this.transportLost(explain(this, "write", error));
      }
      throw error;
    }
  }

  #lookAtSignals(): InputSignals | undefined {
    try {
      return this.#connected ? this.handle.getSignals() : undefined;
    } catch (error) {
      if (hasCode(error, "EIO")) return undefined;
      this[SERVICES].warn(explain(this, "state", error));
    }
  }

  /** As the last item in the queue, it falls under `close()`'s timeout. */
  #drainBeforeClosing(): void {
    const { state, queuedBytes } = this;
    if (state === "open" || (state === "opening" && queuedBytes > 0)) {
      this.drain().catch(ignore);
    }
  }

  #use<T>(action: (port: SerialPort) => T): T {
    return onBehalfOf(this, "state", () => action(this.handle));
  }

  async #ask<T>(
    action: (port: SerialPort) => T,
    options?: AbortOptions,
  ): Promise<T> {
    await this.ensureOpen("state", options?.signal);
    return this.#use(action);
  }

  async #inTurn(
    action: (signal: AbortSignal) => Promise<void>,
    options?: AbortOptions,
  ): Promise<void> {
    const { error } = await this[SERVICES].inTurn(action, options?.signal);
    if (error) throw explain(this, "write", error);
  }
}

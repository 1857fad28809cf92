import { ignore, sleep } from "../../_internal/abort.ts";
import {
  checkBooleans,
  checkDelay,
  checkPath,
} from "../../_internal/checks.ts";
import { explain, failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import type { Data } from "../core/data.ts";
import type { AbortOptions, CloseOptions } from "../core/endpoint_options.ts";
import type { Descriptor } from "../descriptors/_descriptor.ts";
import { readChunk } from "../descriptors/_read_chunk.ts";
import { DescriptorEndpoint } from "../descriptors/descriptor_endpoint.ts";
import { clarify } from "../os/common/_system_error.ts";
import type {
  ErrorCounts,
  InputSignals,
  OutputSignals,
  QueueSizes,
  TtySettings,
} from "../os/common/serial_types.ts";
import {
  disconnected,
  NO_MODEM_LINES,
  orDisconnected,
  SerialPort,
} from "./_serial_port.ts";
import {
  checkSettingNames,
  checkSignals,
  DEFAULT_SETTINGS,
  mergeSettings,
} from "./_tty_settings.ts";
import type {
  BreakOptions,
  DiscardOptions,
  TtyEndpointOptions,
} from "./tty_options.ts";
import * as os from "../os/_os.ts";

/**
 * A serial port, or any other terminal, as a raw byte stream. Linux only; it
 * needs `--allow-ffi`.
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
  #settings: TtySettings;
  /** The latest opening. */
  #port!: SerialPort;

  /** Makes a closed endpoint, which its first use opens. */
  constructor(options: TtyEndpointOptions) {
    super(options);
    const { path, lock = true, dataTerminalReady, requestToSend } = options;
    checkBooleans({ lock, dataTerminalReady, requestToSend });
    this.path = checkPath(path);
    this.#lock = lock;
    this.#initialLines = { dataTerminalReady, requestToSend };
    this.#settings = mergeSettings(DEFAULT_SETTINGS, options);
  }

  /** The settings. While it is open, the baud rate is the driver's own figure. */
  get settings(): TtySettings {
    const { baudRate } = this.#connected ? this.#port : this.#settings;
    return { ...this.#settings, baudRate };
  }

  /**
   * Changes the settings given, at once and for later opens. If the driver
   * refuses one, none changes. Output still queued is affected: `drain()` first.
   */
  configure(changes: Partial<TtySettings>): Promise<void> {
    return Promise.try(() => {
      checkSettingNames(changes);
      const settings = mergeSettings(this.#settings, changes);
      if (this.#connected) this.#use((port) => port.configure(settings));
      this.#settings = settings;
    });
  }

  /** Reads CTS, DSR, DCD and RI. */
  getSignals(options?: AbortOptions): Promise<InputSignals> {
    return this.#ask(os.getInputSignals, NO_MODEM_LINES, options);
  }

  /** Sets the lines given. DTR and RTS move at once, a break after earlier writes. */
  async setSignals(
    signals: OutputSignals,
    options?: AbortOptions,
  ): Promise<void> {
    checkSignals(signals);
    const { break: inBreak } = signals;
    await this.ensureOpen("state", options?.signal);
    this.#use((port) => port.setModemLines(signals));
    if (inBreak === undefined) return;
    await this.#inTurn(
      (port, signal) => inBreak ? port.startBreak(signal) : port.endBreak(),
      options,
    );
  }

  /** Holds the line in a break, after earlier writes and before later ones. */
  async sendBreak(options: BreakOptions = {}): Promise<void> {
    const duration = checkDelay("duration", options.duration ?? 250);
    await this.#inTurn(async (port, signal) => {
      await port.startBreak(signal);
      await sleep(duration, signal).catch(ignore);
      port.endBreak();
    }, options);
  }

  /** Resolves once the earlier writes have left the wire. Later ones wait. */
  drain(options?: AbortOptions): Promise<void> {
    return this.#inTurn(
      (port, signal) => port.drain(signal, () => this[SERVICES].progressed()),
      options,
    );
  }

  /** Drops unread input and unsent output, or just the one that is named. */
  async discard(options: DiscardOptions = {}): Promise<void> {
    const { input = !options.output, output = !options.input } = options;
    checkBooleans({ input, output });
    await this.ensureOpen("state", options.signal);
    this.#use(({ descriptor }) => {
      if (input) os.discardQueue(descriptor.fd, "input");
      if (output) os.discardQueue(descriptor.fd, "output");
    });
    if (input) this[SERVICES].inbox.dropHeld();
    if (!output) return;
    const reason = failure(this, "write", "ECANCELED", "discard() dropped it");
    this.descriptor.cancelWrite(reason);
    this[SERVICES].dropWrites(reason);
  }

  /** Counts the bytes in the driver. Those before it are `queuedBytes`. */
  getQueueSizes(options?: AbortOptions): Promise<QueueSizes> {
    return this.#ask(os.getQueueSizes, {}, options);
  }

  /** Reads the driver's counts of line errors and breaks. */
  getErrorCounts(options?: AbortOptions): Promise<ErrorCounts> {
    const reason = "its driver does not count errors";
    const reasons = { ENOTTY: reason, EINVAL: reason };
    return this.#ask(os.getErrorCounts, reasons, options);
  }

  /** Waits for the output to leave the wire, and restores the earlier settings. */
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
  protected async openDescriptor(): Promise<Descriptor> {
    const port = new SerialPort(this.path);
    try {
      port.claim(this.#settings, this.#lock, this.#initialLines);
    } catch (error) {
      await port.close();
      throw error;
    }
    port.descriptor.onIdleHangUp = () => this.transportLost(disconnected());
    this.#port = port;
    return port.descriptor;
  }

  /** @internal */
  protected override closeTransport(): Promise<void> {
    return this.#port.close();
  }

  /** @internal */
  protected tryReceive(fd: number): Uint8Array | undefined {
    try {
      const chunk = readChunk(fd);
      if (chunk === null) throw disconnected();
      return chunk;
    } catch (error) {
      throw orDisconnected(error);
    }
  }

  /** @internal */
  protected trySend(fd: number, { bytes }: Data): number | undefined {
    try {
      return os.write(fd, bytes);
    } catch (error) {
      throw orDisconnected(error);
    }
  }

  get #connected(): boolean {
    return this.#port?.descriptor.closed === false;
  }

  /** As the last item in the queue, it falls under `close()`'s timeout. */
  #drainBeforeClosing(): void {
    const { state, queuedBytes } = this;
    if (state === "open" || (state === "opening" && queuedBytes > 0)) {
      this.drain().catch(ignore);
    }
  }

  #use<T>(action: (port: SerialPort) => T): T {
    try {
      return action(this.#port);
    } catch (error) {
      throw explain(this, "state", orDisconnected(error));
    }
  }

  async #ask<T>(
    question: (fd: number) => T,
    reasons: Record<string, string>,
    options?: AbortOptions,
  ): Promise<T> {
    await this.ensureOpen("state", options?.signal);
    return this.#use(({ descriptor }) =>
      clarify(reasons, () => question(descriptor.fd))
    );
  }

  async #inTurn(
    action: (port: SerialPort, signal: AbortSignal) => void | Promise<void>,
    options?: AbortOptions,
  ): Promise<void> {
    const { error } = await this[SERVICES].inTurn(
      (signal) => action(this.#port, signal),
      options?.signal,
    );
    if (error) throw explain(this, "write", orDisconnected(error));
  }
}

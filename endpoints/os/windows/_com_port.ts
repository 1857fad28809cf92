/** A serial port on Windows. */
import { ignore } from "../../../_internal/abort.ts";
import { concat } from "../../../_internal/bytes.ts";
import type * as port from "../common/_port.ts";
import { attempt } from "../common/_system_error.ts";
import type * as serial from "../common/serial_types.ts";
import { WIN } from "./_abi.ts";
import type { Transfer } from "./_completion_loop.ts";
import { Device } from "./_device.ts";
import { win32 } from "./_native.ts";
import * as setup from "./_settings.ts";

const MAX_TRANSFER = 64 * 1024;

/**
 * A write ends only when the driver has sent it. So each holds this many
 * milliseconds of output, and a slow line still shows progress.
 */
const WRITE_SPAN = 500;

/** The characters that an adapter may hold where its driver cannot see them. */
const HARDWARE_QUEUE = 512;

/** A board that finds this rate with DTR low starts its bootloader. */
const BOOTLOADER_RATE = 1200;

const NO_MODEM_LINES = "its driver has no modem lines";
const NOTHING = new Uint8Array();

export async function openPort(
  request: port.PortRequest,
): Promise<port.SerialPort> {
  setup.checkSupported(request.settings);
  const comPort = new ComPort(await Device.open(request.path));
  try {
    return comPort.claim(request);
  } catch (error) {
    await comPort.close();
    throw error;
  }
}

class ComPort implements port.SerialPort {
  readonly #device: Device;
  #earlier: setup.Snapshot | undefined;
  #line!: serial.LineSettings;
  #levels: setup.Levels = { dataTerminalReady: true, requestToSend: true };
  #inBreak = false;
  #closing: Promise<void> | undefined;

  /** The read whose bytes are to be kept. */
  #reading: Transfer | undefined;
  /** Input that has left the driver, and waits to be wanted. */
  #taken: Uint8Array = NOTHING;
  #readWanted = true;
  #resumeRead = ignore;

  #cancelWrite: (reason: unknown) => void = ignore;
  /** When the line will have carried what was written; 0 once it is drained. */
  #sentAt = 0;

  constructor(device: Device) {
    this.#device = device;
  }

  /** Sets the port up. After a throw it still has to be closed. */
  claim({ settings, lines, onLost }: port.PortRequest): this {
    checkRts(settings, lines);
    this.#earlier = setup.prepare(this.#device.handle);
    this.#levels = withLevels(this.#levels, lines);
    this.configure(settings);
    this.#device.watch((reason) => {
      // A wanted read finds the loss by itself, after the input before it.
      if (!this.closed && !(this.#reading && this.#readWanted)) onLost(reason);
    });
    return this;
  }

  get baudRate(): number {
    return this.#line.baudRate;
  }

  get mayHoldOutput(): boolean {
    return this.#sentAt > 0;
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  /**
   * Asks for exactly what the driver holds. With nothing there it waits for one
   * byte, and then fetches those that came with it. A read that is no longer
   * wanted is left pending, since cancelling one can lose bytes in the driver.
   */
  async read(): Promise<Uint8Array> {
    try {
      while (true) {
        while (!this.#readWanted && !this.closed) {
          await new Promise<void>((resolve) => this.#resumeRead = resolve);
        }
        const { input } = this.#device.queueSizes();
        if (this.#taken.length > (input > 0 ? 1 : 0)) break;
        await this.#take(Math.min(Math.max(input, 1), MAX_TRANSFER));
      }
    } catch (error) {
      // The next read meets the loss again.
      if (this.#taken.length === 0 || this.closed) throw error;
    }
    const bytes = this.#taken;
    this.#taken = NOTHING;
    return bytes;
  }

  wantRead(wanted: boolean): void {
    if (this.closed) return;
    this.#readWanted = wanted;
    this.#reading?.keepAlive(wanted);
    if (wanted) this.#resumeRead();
  }

  write(bytes: Uint8Array): Promise<number> {
    const size = Math.ceil(WRITE_SPAN / this.#characterTime);
    const start = performance.now();
    const write = this.#device.start(
      bytes.subarray(0, Math.min(size, MAX_TRANSFER)),
    );
    return new Promise((resolve, reject) => {
      let cancelled = false;
      this.#cancelWrite = (reason) => {
        cancelled = true;
        write.cancel();
        reject(reason);
      };
      write.done.then((outcome) => {
        if (cancelled) return;
        this.#device.check(outcome);
        this.#sentAt = Math.min(
          Math.max(this.#sentAt, start) + outcome.count * this.#characterTime,
          performance.now() + HARDWARE_QUEUE * this.#characterTime,
        );
        resolve(outcome.count);
      }).catch(reject);
    });
  }

  cancelWrite(reason: unknown): void {
    this.#cancelWrite(reason);
    // Until now, the write could refill the queue that discard() had emptied.
    attempt(() => this.#dropUnsent());
  }

  /** The output queue has counted the hardware's bytes too. */
  drain(): Promise<boolean> {
    this.#sentAt = 0;
    return Promise.resolve(true);
  }

  configure(settings: serial.TtySettings): void {
    setup.checkSupported(settings);
    try {
      this.#line = setup.applyLine(this.#device.handle, settings, this.#levels);
    } catch (error) {
      // If the device is gone, this throws the real reason.
      this.#device.queueSizes();
      throw error;
    }
    // A virtual port may have no lines, and is no less usable.
    attempt(() => this.#drive(this.#levels));
  }

  getSignals(): serial.InputSignals {
    const word = new Uint32Array(1);
    const { GetCommModemStatus } = win32();
    this.#device.control(
      (handle) => GetCommModemStatus(handle, word),
      NO_MODEM_LINES,
    );
    const high = (line: number): boolean => (word[0]! & line) !== 0;
    return {
      clearToSend: high(WIN.MS_CTS_ON),
      dataSetReady: high(WIN.MS_DSR_ON),
      dataCarrierDetect: high(WIN.MS_RLSD_ON),
      ringIndicator: high(WIN.MS_RING_ON),
    };
  }

  setModemLines(lines: serial.OutputSignals): void {
    if ((lines.dataTerminalReady ?? lines.requestToSend) === undefined) return;
    checkRts(this.#line, lines);
    this.#drive(withLevels(this.#levels, lines));
  }

  setBreak(on: boolean): void {
    this.#escape(on ? WIN.SETBREAK : WIN.CLRBREAK, "it cannot send a break");
    this.#inBreak = on;
  }

  getQueueSizes(): serial.QueueSizes {
    const { input, output } = this.#device.queueSizes();
    // Windows cannot see into the hardware, so that part goes by time.
    const onTheirWay = (this.#sentAt - performance.now()) / this.#characterTime;
    return {
      input: input + this.#taken.length,
      output: Math.max(output, Math.ceil(onTheirWay)),
    };
  }

  getErrorCounts(): never {
    throw setup.lacking("error counts");
  }

  discard(queue: keyof serial.QueueSizes): void {
    if (queue === "input") {
      this.#reading?.cancel();
      this.#reading = undefined;
      this.#taken = NOTHING;
    } else {
      this.#sentAt = 0;
    }
    const flag = queue === "input" ? WIN.PURGE_RXCLEAR : WIN.PURGE_TXCLEAR;
    const reason = "its driver cannot discard";
    this.#device.control((handle) => win32().PurgeComm(handle, flag), reason);
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  #close(): Promise<void> {
    this.#device.cancelTransfers();
    if (this.#earlier) this.#giveBack(this.#earlier);
    this.#resumeRead();
    return this.#device.close();
  }

  /** Each step may fail, since the device may be gone. */
  #giveBack(earlier: setup.Snapshot): void {
    // What a forced close left would go out at the wrong rate.
    attempt(() => this.#dropUnsent());
    if (this.#inBreak) attempt(() => this.setBreak(false));
    attempt(() => this.#escape(WIN.CLRRTS));
    attempt(() => this.#escape(WIN.CLRDTR));
    // Such a board also calls the start off if another rate follows.
    if (this.#line?.baudRate === BOOTLOADER_RATE) return;
    attempt(() => setup.restore(this.#device.handle, earlier));
  }

  #dropUnsent(): void {
    if (this.#device.queueSizes().output > 0) this.discard("output");
  }

  /** In milliseconds. */
  get #characterTime(): number {
    const { baudRate, dataBits, parity, stopBits } = this.#line;
    const bits = 1 + dataBits + (parity === "none" ? 0 : 1) + stopBits;
    return bits / baudRate * 1000;
  }

  async #take(size: number): Promise<void> {
    const read = this.#reading = this.#device.start(size);
    const outcome = await read.done;
    if (read !== this.#reading) return;
    this.#reading = undefined;
    const { input = NOTHING } = outcome;
    this.#taken = this.#taken.length > 0 ? concat([this.#taken, input]) : input;
    // An unwanted read keeps quiet, and finds the loss when it is wanted.
    attempt(() => this.#device.check(outcome));
  }

  #drive(levels: setup.Levels): void {
    if (this.#line.flowControl !== "hardware") {
      this.#escape(levels.requestToSend ? WIN.SETRTS : WIN.CLRRTS);
    }
    // usbser.sys tells the device of RTS only when DTR is written.
    this.#escape(levels.dataTerminalReady ? WIN.SETDTR : WIN.CLRDTR);
    this.#levels = levels;
  }

  #escape(code: number, reason = NO_MODEM_LINES): void {
    this.#device.control(
      (handle) => win32().EscapeCommFunction(handle, code),
      reason,
    );
  }
}

function withLevels(
  levels: setup.Levels,
  lines: serial.OutputSignals,
): setup.Levels {
  return {
    dataTerminalReady: lines.dataTerminalReady ?? levels.dataTerminalReady,
    requestToSend: lines.requestToSend ?? levels.requestToSend,
  };
}

function checkRts(
  { flowControl }: serial.LineSettings,
  { requestToSend }: serial.OutputSignals,
): void {
  if (flowControl !== "hardware" || requestToSend !== false) return;
  throw setup.lacking('way to lower RTS under flowControl "hardware"');
}

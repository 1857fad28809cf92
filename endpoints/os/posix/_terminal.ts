/** A serial port on a terminal device, for each system that has a table. */
import * as port from "../common/_port.ts";
import { attempt, clarify, type SystemError } from "../common/_system_error.ts";
import type * as serial from "../common/serial_types.ts";
import { Descriptor, readChunk } from "./_descriptor.ts";
import type { Flavor, Modes } from "./_flavor.ts";
import * as io from "./_io.ts";
import { check, fromCString, libc } from "./_libc.ts";
import { SHARED, table } from "./_tables.ts";
import { Termios } from "./_termios.ts";

const { ioctl, write } = io;

const NOT_A_TERMINAL = "it is not a terminal";
const NO_HARDWARE = "there is no device behind it";
const NO_MODEM_LINES = { ENOTTY: "it has no modem lines (a pty never does)" };
const NO_COUNTS = "its driver does not count errors";

/** A board with native USB enters its bootloader on this rate with DTR low. */
const BOOTLOADER_RATE = 1200;

const NOTHING = new Uint8Array();

/** A terminal's settings at one moment. */
interface Snapshot {
  termios: Termios;
  modes: Modes;
}

export async function openPort(
  request: port.PortRequest,
  flavor: Flavor,
): Promise<port.SerialPort> {
  const terminal = new Terminal(request, flavor);
  try {
    return await terminal.claim();
  } catch (error) {
    await terminal.close();
    throw error;
  }
}

/** Makes a pty, and opens both its sides. `undo` is given them to close. */
export function createPty(
  line: serial.LineSettings,
  undo: DisposableStack,
): { master: number; port: number; path: string } {
  const master = undo.adopt(io.open("/dev/ptmx", "read-write"), io.close);
  // Where this fails, the open below says whether it matters.
  libc().grantpt(master);
  check(libc().unlockpt(master));
  const name = new Uint8Array(128);
  libc().ptsname_r(master, name, BigInt(name.length));
  const path = fromCString(name);
  const port = undo.adopt(io.open(path, "read-write"), io.close);
  // It is raw from the start, so that early data is not echoed.
  Termios.of(port).withRawLine(line).applyTo(port);
  return { master, port: io.closeWithWorker(port), path };
}

class Terminal extends Descriptor implements port.SerialPort {
  baudRate = 0;
  mayHoldOutput = false;
  readonly #request: port.PortRequest;
  readonly #flavor: Flavor;
  /** A pty has no line, and takes anything so that it can stand in for a port. */
  #isPty = false;
  /** Absent until the port is ours to change. */
  #earlier?: Snapshot;
  /** Whether a byte has passed, in either direction. */
  #used = false;
  #hangUp: boolean;
  #inBreak = false;
  #draining?: Promise<boolean>;

  constructor(request: port.PortRequest, flavor: Flavor) {
    super(flavor, () => openDevice(request.path, flavor), {
      read: (fd) => this.#readNow(fd),
      write: (fd, bytes) => this.#writeNow(fd, bytes),
      idle: (fd) => this.#lookForLoss(fd),
    });
    this.#request = request;
    this.#flavor = flavor;
    this.#hangUp = request.settings.hangUpOnClose;
  }

  /** Locks and sets up the port. After a throw it still has to be closed. */
  async claim(): Promise<this> {
    const { fd } = this;
    const { settings, lock, lines } = this.#request;
    const reasons = { ENOTTY: NOT_A_TERMINAL, EINVAL: NOT_A_TERMINAL };
    let termios = clarify(
      { ...reasons, ENODEV: NOT_A_TERMINAL, EIO: NO_HARDWARE },
      () => Termios.of(fd),
    );
    for (const pause = port.busyPause(); lock && !io.tryLock(fd);) {
      await pause();
      termios = Termios.of(fd);
    }
    // A device may be talking already, so the echo cannot wait for the rest.
    const quiet = termios.withoutEcho();
    if (quiet !== termios) quiet.applyTo(fd);
    this.#earlier = { termios, modes: this.#flavor.getModes(fd) };
    this.#isPty = this.#flavor.isPty(fd);
    // The lines go first, to keep short the pulse that opening gave them, and
    // again last, since a driver raises them when the rate leaves 0 baud.
    const levels = this.#isPty ? {} : lines;
    this.setModemLines(levels);
    this.configure(settings);
    this.setModemLines(levels);
    return this;
  }

  configure(settings: serial.TtySettings): void {
    const flavor = this.#flavor;
    this.baudRate = this.#control((fd) => {
      const before = { termios: Termios.of(fd), modes: flavor.getModes(fd) };
      try {
        before.termios.withRawLine(settings)
          .withHangUp(settings.hangUpOnClose).applyTo(fd);
        const line = this.#isPty ? settings : this.#readBack(fd);
        port.checkLine(settings, line);
        flavor.setModes(fd, settings);
        return line.baudRate;
      } catch (error) {
        this.#restore(fd, before);
        throw error;
      }
    });
    this.#hangUp = settings.hangUpOnClose;
  }

  getSignals(): serial.InputSignals {
    const ask = (fd: number): number => ioctl(fd, table().TIOCMGET)[0]!;
    const lines = this.#control(ask, NO_MODEM_LINES);
    return {
      clearToSend: (lines & SHARED.TIOCM_CTS) !== 0,
      dataSetReady: (lines & SHARED.TIOCM_DSR) !== 0,
      dataCarrierDetect: (lines & SHARED.TIOCM_CAR) !== 0,
      ringIndicator: (lines & SHARED.TIOCM_RNG) !== 0,
    };
  }

  setModemLines(lines: serial.OutputSignals): void {
    this.#control((fd) => setModemLines(fd, lines), NO_MODEM_LINES);
  }

  setBreak(on: boolean): void {
    const request = on ? table().TIOCSBRK : table().TIOCCBRK;
    const reasons = { ENOTSUP: "it cannot send a break" };
    this.#control((fd) => ioctl(fd, request), reasons);
    this.#inBreak = on;
  }

  getQueueSizes(): serial.QueueSizes {
    return this.#control((fd) => this.#queueSizes(fd));
  }

  getErrorCounts(): serial.ErrorCounts {
    const reasons = { ENOTTY: NO_COUNTS, EINVAL: NO_COUNTS };
    return this.#control(this.#flavor.getErrorCounts, reasons);
  }

  discard(queue: keyof serial.QueueSizes): void {
    const which = queue === "input" ? table().TCIFLUSH : table().TCOFLUSH;
    this.#control((fd) => {
      this.#used ||= this.#queueSizes(fd).input > 0;
      check(libc().tcflush(fd, which));
    });
  }

  /** `tcdrain` cannot be cancelled, so callers share the one that is running. */
  drain(): Promise<boolean> {
    if (this.#isPty) return Promise.resolve(true);
    return this.#draining ??= libc().tcdrain(this.fd).then((result) => {
      this.#draining = undefined;
      // An unplug ends the wait too, and may look like success.
      if (result !== 0 || this.closed || isGone(this.fd)) return false;
      this.mayHoldOutput = false;
      return true;
    });
  }

  protected override release(fd: number): Promise<void> {
    if (this.#earlier) this.#giveBack(fd, this.#earlier);
    // A child between fork and exec shares the lock, and would prolong it.
    io.unlock(fd);
    // A driver may wait in close() for its hardware to finish sending.
    return io.closeOnThread(fd);
  }

  #readNow(fd: number): Uint8Array | undefined {
    const chunk = orLost(() => readChunk(fd));
    if (chunk === null) throw port.disconnected();
    if (chunk) this.#used = true;
    return chunk;
  }

  #writeNow(fd: number, bytes: Uint8Array): number | undefined {
    const count = orLost(() => write(fd, bytes));
    this.#used = true;
    this.mayHoldOutput = !this.#isPty;
    return count;
  }

  #lookForLoss(fd: number): void {
    if (!this.#earlier) return;
    if (isGone(fd)) return this.#request.onLost(port.disconnected());
    this.mayHoldOutput &&= attempt(() => this.#queueSizes(fd).output) !== 0;
  }

  #control<T>(call: (fd: number) => T, reasons = {}): T {
    return orLost(() => clarify(reasons, () => call(this.fd)));
  }

  /** What a pty has written is the other side's input, on every system. */
  #queueSizes(fd: number): serial.QueueSizes {
    const output = this.#isPty ? 0 : ioctl(fd, table().TIOCOUTQ)[0]!;
    return { input: ioctl(fd, table().FIONREAD)[0]!, output };
  }

  #readBack(fd: number): serial.LineSettings {
    const { line } = Termios.of(fd);
    const baudRate = this.#flavor.trueRate?.(fd, line.baudRate);
    return { ...line, baudRate: baudRate ?? line.baudRate };
  }

  /** Each step may fail, since the device may be gone. */
  #restore(fd: number, { termios, modes }: Snapshot): void {
    attempt(() => this.#flavor.setModes(fd, { lowLatency: modes.lowLatency }));
    attempt(() => this.#flavor.setModes(fd, { rs485: modes.rs485 }));
    attempt(() => termios.applyTo(fd));
  }

  /** Leaves the port as it was found, as far as the device cannot mind. */
  #giveBack(fd: number, { termios, modes }: Snapshot): void {
    const queues = attempt(() => this.#queueSizes(fd));
    // What a forced close left would go out at the wrong rate.
    if (queues?.output) libc().tcflush(fd, table().TCOFLUSH);
    if (this.#inBreak) attempt(() => ioctl(fd, table().TIOCCBRK));
    let final = termios.withHangUp(this.#hangUp && termios.hangsUp);
    // This process's own terminal has a user behind it, who needs the echo.
    const isDevice = !this.#isPty && libc().tcgetpgrp(fd) < 0;
    if (isDevice) {
      if (this.#used || queues?.input) final = final.withoutEcho();
      const rate = attempt(() => Termios.of(fd).baudRate) ?? 0;
      const risky = [rate, termios.baudRate].includes(BOOTLOADER_RATE);
      if (risky) final = final.withRate(rate);
    }
    // The device is to see DTR fall under our settings. But without the lock,
    // another may be using the port, and the kernel waits for the last close.
    const alone = isDevice && this.#request.lock;
    const hangUp = (): void => {
      const low = { dataTerminalReady: false, requestToSend: false };
      if (this.#hangUp) attempt(() => setModemLines(fd, low));
    };
    if (alone) hangUp();
    // An echo returns last, after the steps that take a USB adapter some time.
    const quiet = final.withoutEcho();
    this.#restore(fd, { termios: quiet, modes });
    if (!final.hangsUp) hangUp();
    if (quiet !== final) attempt(() => final.applyTo(fd));
  }
}

function openDevice(path: string, flavor: Flavor): number {
  return clarify({
    ENOENT: port.NO_PORT,
    EISDIR: NOT_A_TERMINAL,
    ENXIO: NO_HARDWARE,
    ENODEV: NO_HARDWARE,
    EIO: NO_HARDWARE,
    EBUSY: port.BUSY,
    EACCES: () => {
      const group = flavor.groupWithAccess?.(path);
      return group &&
        `permission denied (add your user to the "${group}" group)`;
    },
  }, () => io.open(path, "read-write"));
}

/** Sets DTR and RTS where given. Two that go the same way move together. */
function setModemLines(fd: number, signals: serial.OutputSignals): void {
  for (const level of [true, false]) {
    const lines = (signals.dataTerminalReady === level ? SHARED.TIOCM_DTR : 0) |
      (signals.requestToSend === level ? SHARED.TIOCM_RTS : 0);
    const request = level ? table().TIOCMBIS : table().TIOCMBIC;
    if (lines !== 0) ioctl(fd, request, Uint32Array.of(lines));
  }
}

/** Writing nothing fails only after a hang-up, which `select` cannot report. */
function isGone(fd: number): boolean {
  return attempt(() => write(fd, NOTHING) ?? 0) === undefined;
}

/** After a hang-up Linux answers most calls with EIO, and macOS with ENXIO. */
function orLost<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    const gone = /^(EIO|ENODEV|ENXIO)$/.test((error as SystemError).code);
    throw gone ? port.disconnected(error) : error;
  }
}

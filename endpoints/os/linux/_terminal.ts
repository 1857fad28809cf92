/** A serial port on a terminal device, which it leaves as it was found. */
import * as port from "../common/_port.ts";
import { attempt, clarify, SystemError } from "../common/_system_error.ts";
import type * as serial from "../common/serial_types.ts";
import { Descriptor, readChunk } from "./_descriptor.ts";
import { groupWithAccess } from "./_files.ts";
import { open, tryLock, unlock, write } from "./_io.ts";
import { libc } from "./_libc.ts";
import { applySettings, restore, type Snapshot, snapshot } from "./_setup.ts";
import { hangsUp, withHangUp } from "./_termios.ts";
import * as tty from "./_tty.ts";

const NOT_A_TERMINAL = "it is not a terminal";
const NO_HARDWARE = "there is no device behind it";
const NO_MODEM_LINES = { ENOTTY: "it has no modem lines (a pty never does)" };
const NO_COUNTS = "its driver does not count errors";

export async function openPort(request: port.PortRequest): Promise<Terminal> {
  const terminal = new Terminal(() => openDevice(request.path), {
    read(fd): Uint8Array | undefined {
      const chunk = orLost(() => readChunk(fd));
      if (chunk === null) throw port.disconnected();
      return chunk;
    },
    write: (fd, bytes) => orLost(() => write(fd, bytes)),
    idleHangUp: () => request.onLost(port.disconnected()),
  });
  try {
    return terminal.claim(request);
  } catch (error) {
    await terminal.close();
    throw error;
  }
}

class Terminal extends Descriptor implements port.SerialPort {
  baudRate = 0;
  /** Absent until the port is ours to change. */
  #earlier?: Snapshot;
  #hangUp = false;
  #inBreak = false;
  #draining?: Promise<boolean>;

  /** Locks and sets up the port. After a throw it still has to be closed. */
  claim({ settings, lock, lines }: port.PortRequest): this {
    const earlier = clarify(
      { ENOTTY: NOT_A_TERMINAL, EINVAL: NOT_A_TERMINAL, EIO: NO_HARDWARE },
      () => snapshot(this.fd),
    );
    if (lock && !tryLock(this.fd)) throw new SystemError("EBUSY", port.BUSY);
    this.#earlier = earlier;
    this.#hangUp = settings.hangUpOnClose;
    // The lines go first, to keep short the pulse that opening gave them, and
    // again last, since a driver raises them when the rate leaves 0 baud.
    const levels = tty.isPty(this.fd) ? {} : lines;
    this.setModemLines(levels);
    this.configure(settings);
    this.setModemLines(levels);
    return this;
  }

  configure(settings: serial.TtySettings): void {
    this.baudRate = this.#control((fd) => applySettings(fd, settings));
    this.#hangUp = settings.hangUpOnClose;
  }

  getSignals(): serial.InputSignals {
    return this.#control(tty.getInputSignals, NO_MODEM_LINES);
  }

  setModemLines(lines: serial.OutputSignals): void {
    this.#control((fd) => tty.setModemLines(fd, lines), NO_MODEM_LINES);
  }

  setBreak(on: boolean): void {
    const reasons = { ENOTSUP: "it cannot send a break" };
    this.#control((fd) => tty.setBreak(fd, on), reasons);
    this.#inBreak = on;
  }

  getQueueSizes(): serial.QueueSizes {
    return this.#control(tty.getQueueSizes);
  }

  getErrorCounts(): serial.ErrorCounts {
    const reasons = { ENOTTY: NO_COUNTS, EINVAL: NO_COUNTS };
    return this.#control(tty.getErrorCounts, reasons);
  }

  discard(queue: keyof serial.QueueSizes): void {
    this.#control((fd) => tty.discardQueue(fd, queue));
  }

  /** `tcdrain` cannot be cancelled, so callers share the one that is running. */
  drain(): Promise<boolean> {
    return this.#draining ??= libc().tcdrain(this.fd).then((code) => !code)
      .finally(() => this.#draining = undefined);
  }

  protected override async release(fd: number): Promise<void> {
    if (this.#earlier) this.#giveBack(fd, this.#earlier);
    // A driver may wait in close() for its hardware to finish sending.
    await libc().closeOnThread(fd);
  }

  #control<T>(call: (fd: number) => T, reasons = {}): T {
    return orLost(() => clarify(reasons, () => call(this.fd)));
  }

  /** Each step may fail, since the device may be gone. */
  #giveBack(fd: number, earlier: Snapshot): void {
    // What a forced close left would go out at the wrong rate. On a pty, whose
    // queue is always empty, discarding would destroy the other side's input.
    if (attempt(() => tty.getQueueSizes(fd).output)) {
      attempt(() => tty.discardQueue(fd, "output"));
    }
    if (this.#inBreak) attempt(() => tty.setBreak(fd, false));
    const kernelHangsUp = this.#hangUp && hangsUp(earlier.termios);
    const termios = withHangUp(earlier.termios, kernelHangsUp);
    restore(fd, { ...earlier, termios });
    if (this.#hangUp && !kernelHangsUp) {
      const low = { dataTerminalReady: false, requestToSend: false };
      attempt(() => tty.setModemLines(fd, low));
    }
    // A child between fork and exec shares the lock, and would prolong it.
    unlock(fd);
  }
}

function openDevice(path: string): number {
  return clarify({
    ENOENT: port.NO_PORT,
    EISDIR: NOT_A_TERMINAL,
    ENXIO: NO_HARDWARE,
    ENODEV: NO_HARDWARE,
    EIO: NO_HARDWARE,
    EBUSY: port.BUSY,
    EACCES: () => {
      const group = groupWithAccess(path);
      return group &&
        `permission denied (add your user to the "${group}" group)`;
    },
  }, () => open(path, "read-write"));
}

/** After a hang-up, a terminal answers most calls with EIO. */
function orLost<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    const { code } = error as SystemError;
    throw /^(EIO|ENODEV)$/.test(code) ? port.disconnected(error) : error;
  }
}

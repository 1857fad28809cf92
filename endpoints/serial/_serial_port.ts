import { abortable, sleep } from "../../_internal/abort.ts";
import { Descriptor } from "../descriptors/_descriptor.ts";
import {
  attempt,
  clarify,
  hasCode,
  SystemError,
} from "../os/common/_system_error.ts";
import type { OutputSignals, TtySettings } from "../os/common/serial_types.ts";
import {
  applySettings,
  restore,
  type Snapshot,
  takeSnapshot,
} from "./_tty_setup.ts";
import * as os from "../os/_os.ts";

const NOT_A_TERMINAL = "it is not a terminal";
const NO_HARDWARE = "there is no device behind it";
const BUSY = "it is busy (close the program that has it open)";

export const NO_MODEM_LINES = {
  ENOTTY: "it has no modem lines (a pty never does)",
};

const BITS_PER_CHARACTER = 10;
const MAX_DRAIN_POLL_INTERVAL = 50;

/** One opening of a serial device, which leaves it as it was found. */
export class SerialPort {
  readonly descriptor: Descriptor;
  /** The rate that the driver reports. */
  baudRate = 0;
  /** Absent until the port is ours to change. */
  #earlier?: Snapshot;
  #hangUp = false;
  #inBreak = false;
  #hardwareDrain?: Promise<boolean>;

  constructor(path: string) {
    this.descriptor = new Descriptor(() => openDevice(path));
  }

  /** Locks and sets up the port. After a throw it still has to be closed. */
  claim(settings: TtySettings, lock: boolean, lines: OutputSignals): void {
    const { fd } = this.descriptor;
    const earlier = clarify(
      { ENOTTY: NOT_A_TERMINAL, EINVAL: NOT_A_TERMINAL, EIO: NO_HARDWARE },
      () => takeSnapshot(fd),
    );
    if (lock && !os.tryLock(fd)) throw new SystemError("EBUSY", BUSY);
    this.#earlier = earlier;
    this.#hangUp = settings.hangUpOnClose;
    // The lines go first, to keep short the pulse that opening gave them, and
    // again last, since a driver raises them when the rate leaves 0 baud.
    const levels = os.isPty(fd) ? {} : lines;
    this.setModemLines(levels);
    this.configure(settings);
    this.setModemLines(levels);
  }

  configure(settings: TtySettings): void {
    this.baudRate = applySettings(this.descriptor.fd, settings);
    this.#hangUp = settings.hangUpOnClose;
  }

  setModemLines(lines: OutputSignals): void {
    clarify(NO_MODEM_LINES, () => os.setModemLines(this.descriptor.fd, lines));
  }

  /** Nothing may be written until this settles. */
  async startBreak(signal: AbortSignal): Promise<void> {
    await this.drain(signal);
    const reasons = { ENOTSUP: "it cannot send a break" };
    clarify(reasons, () => os.setBreak(this.descriptor.fd, true));
    this.#inBreak = true;
  }

  endBreak(): void {
    os.setBreak(this.descriptor.fd, false);
    this.#inBreak = false;
  }

  /**
   * Waits until the last bit has left. `tcdrain` cannot be cancelled, so it is
   * left only the few bytes in the hardware, after the kernel's queue is empty.
   */
  async drain(signal: AbortSignal, onProgress?: () => void): Promise<void> {
    for (let before = Infinity;;) {
      const { output } = os.getQueueSizes(this.descriptor.fd);
      if (output < before) onProgress?.();
      before = output;
      if (output === 0 && await abortable(this.#drainHardware(), signal)) {
        return;
      }
      const needed = output * BITS_PER_CHARACTER / this.baudRate * 1000;
      await sleep(Math.min(needed, MAX_DRAIN_POLL_INTERVAL), signal);
    }
  }

  close(): Promise<void> {
    return this.descriptor.close((fd) => {
      if (this.#earlier) this.#giveBack(fd, this.#earlier);
      // A driver may wait in close() for its hardware to finish sending.
      return os.closeOnThread(fd);
    });
  }

  #drainHardware(): Promise<boolean> {
    return this.#hardwareDrain ??= os.waitUntilSent(this.descriptor.fd)
      .finally(() => this.#hardwareDrain = undefined);
  }

  /** Each step may fail, since the device may be gone. */
  #giveBack(fd: number, earlier: Snapshot): void {
    // What a forced close left would go out at the wrong rate. On a pty, whose
    // queue is always empty, discarding would destroy the other side's input.
    if (attempt(() => os.getQueueSizes(fd).output)) {
      attempt(() => os.discardQueue(fd, "output"));
    }
    if (this.#inBreak) attempt(() => os.setBreak(fd, false));
    const kernelHangsUp = this.#hangUp && os.hangsUp(earlier.termios);
    const termios = os.withHangUp(earlier.termios, kernelHangsUp);
    restore(fd, { ...earlier, termios });
    if (this.#hangUp && !kernelHangsUp) {
      const low = { dataTerminalReady: false, requestToSend: false };
      attempt(() => os.setModemLines(fd, low));
    }
    // A child between fork and exec shares the lock, and would prolong it.
    os.unlock(fd);
  }
}

function openDevice(path: string): number {
  return clarify({
    ENOENT: "no such port (check the path, and that the device is plugged in)",
    EISDIR: NOT_A_TERMINAL,
    ENXIO: NO_HARDWARE,
    ENODEV: NO_HARDWARE,
    EIO: NO_HARDWARE,
    EBUSY: BUSY,
    EACCES: () => {
      const group = os.groupWithAccess(path);
      return group &&
        `permission denied (add your user to the "${group}" group)`;
    },
  }, () => os.open(path, "read-write"));
}

export function disconnected(cause?: unknown): SystemError {
  return new SystemError("EIO", "the device was disconnected", { cause });
}

/** After a hang-up, a terminal answers most calls with EIO. */
export function orDisconnected(error: unknown): unknown {
  const gone = hasCode(error, "EIO") || hasCode(error, "ENODEV");
  return gone ? disconnected(error) : error;
}

/**
 * What an operating system supplies for a serial port, and the rules that all
 * share. Every failure is a `SystemError` whose message is fit for a user.
 */
import { tick } from "../../../_internal/timers.ts";
import { SystemError } from "./_system_error.ts";
import type * as serial from "./serial_types.ts";

/** Something open, on which one read and one write at a time can wait. */
export interface Handle<Input = Uint8Array> {
  /** The next input, in memory of its own, or null at the end. */
  read(): Input | null | Promise<Input | null>;
  /**
   * Says whether anyone waits for the pending read. An unwanted one stays
   * pending, loses no input, and does not keep the process alive.
   */
  wantRead(wanted: boolean): void;
  /** Gives how many bytes the system took. Only a queue has priorities. */
  write(bytes: Uint8Array, priority: number): number | Promise<number>;
  /** Rejects the pending calls with `EBADF`. It may be called again. */
  close(): Promise<void>;
}

/**
 * One opening of a serial device. Its input has no end: once the device is
 * gone, each call throws {@link disconnected}. Closing drops unsent output,
 * ends a break, obeys `hangUpOnClose` and restores the earlier settings.
 */
export interface SerialPort extends Handle {
  /** The rate that the driver makes. */
  readonly baudRate: number;
  /** True while written bytes have not been seen to leave, if it can tell. */
  readonly mayHoldOutput?: boolean;
  /** True from the first call of `close()`. */
  readonly closed: boolean;
  /** Applies the settings and reads them back. A throw changes nothing. */
  configure(settings: serial.TtySettings): void;
  getSignals(): serial.InputSignals;
  /** Sets DTR and RTS where they are given. */
  setModemLines(lines: serial.OutputSignals): void;
  /** The output is drained before a break starts. */
  setBreak(on: boolean): void;
  getQueueSizes(): serial.QueueSizes;
  getErrorCounts(): serial.ErrorCounts;
  /** Empties a queue. The input includes what an unwanted read has taken. */
  discard(queue: keyof serial.QueueSizes): void;
  /** Rejects the pending write, if there is one. Another may follow at once. */
  cancelWrite(reason: unknown): void;
  /**
   * Waits for the hardware to send its last bit, once the output queue is
   * empty. False asks the caller to look at the queue and call again.
   */
  drain(): Promise<boolean>;
}

/** How a port is to be opened. */
export interface PortRequest {
  path: string;
  settings: serial.TtySettings;
  /** Whether to keep other programs out, where the system leaves a choice. */
  lock: boolean;
  /** The first levels of DTR and RTS. One that is left out is raised. */
  lines: serial.OutputSignals;
  /** Hears, within a second, of an unplug that no wanted call would notice. */
  onLost(reason: SystemError): void;
}

/** The serial ports of one operating system. */
export interface SerialSystem {
  /** If it throws, it leaves nothing behind. */
  openPort(request: PortRequest): SerialPort | Promise<SerialPort>;
  /** The ports that have hardware, in any order. It opens none. */
  findPorts(): serial.PortInfo[];
}

export const NO_PORT =
  "no such port (check the path, and that the device is plugged in)";
export const BUSY = "it is busy (close the program that has it open)";

/** A driver makes the nearest rate that it can. A UART bears this much. */
const BAUD_TOLERANCE = 0.03;

/** A worker's port goes with its thread, some milliseconds after it is ended. */
const BUSY_PATIENCE = 200;

/** Makes the pause between tries for a busy port, which in the end gives up. */
export function busyPause(): () => Promise<void> {
  let deadline: number | undefined;
  return () => {
    deadline ??= performance.now() + BUSY_PATIENCE;
    if (performance.now() > deadline) throw new SystemError("EBUSY", BUSY);
    return tick();
  };
}

export function disconnected(cause?: unknown): SystemError {
  return new SystemError("EIO", "the device was disconnected", { cause });
}

/** Throws unless the settings that were read back are the ones asked for. */
export function checkLine<T extends serial.LineSettings>(
  wanted: T,
  actual: T,
): void {
  const off = Math.abs(actual.baudRate / wanted.baudRate - 1) > BAUD_TOLERANCE;
  refuse(
    differences(wanted, actual).filter((name) => name !== "baudRate" || off)
      .map((name) => `${name} ${wanted[name]} (it gave ${actual[name]})`),
  );
}

/** The names in `actual` for which `wanted` gives another value. */
export function differences<T>(wanted: T, actual: T): (keyof T & string)[] {
  return (Object.keys(actual!) as (keyof T & string)[]).filter((name) =>
    wanted[name] !== undefined && wanted[name] !== actual[name]
  );
}

/** Throws if any settings are listed. */
export function refuse(settings: string[]): void {
  if (settings.length === 0) return;
  throw new SystemError("EINVAL", `the driver refused ${settings.join(", ")}`);
}

/** Gives a terminal its settings, checks that they took, and undoes them. */
import * as os from "../os/_os.ts";
import { attempt, SystemError } from "../os/common/_system_error.ts";
import type {
  LineSettings,
  Rs485Options,
  TtySettings,
} from "../os/common/serial_types.ts";

/** A driver reports the nearest rate that it can make. A UART bears this much. */
const BAUD_TOLERANCE = 0.03;

/** A terminal's settings at one moment. */
export interface Snapshot {
  termios: os.Termios;
  lowLatency: boolean;
  rs485: Rs485Options | false;
}

export function takeSnapshot(fd: number): Snapshot {
  return {
    termios: os.getTermios(fd),
    lowLatency: lowLatencyOf(fd),
    rs485: rs485Of(fd),
  };
}

/** Does what it can, since the device may be gone. */
export function restore(fd: number, snapshot: Snapshot): void {
  attempt(() => os.setTermios(fd, snapshot.termios));
  attempt(() => applyLowLatency(fd, snapshot.lowLatency));
  attempt(() => applyRs485(fd, snapshot.rs485));
}

/** Changes nothing if it throws. Gives the baud rate that the driver reports. */
export function applySettings(fd: number, settings: TtySettings): number {
  const before = takeSnapshot(fd);
  const { hangUpOnClose, lowLatency, rs485 } = settings;
  try {
    const raw = os.rawTermios(before.termios, settings);
    os.setTermios(fd, os.withHangUp(raw, hangUpOnClose));
    // A pty has no line, and takes anything so that it can stand in for a port.
    if (os.isPty(fd)) return settings.baudRate;
    const actual = os.lineSettingsOf(os.getTermios(fd));
    checkLine(settings, actual);
    if (lowLatency !== undefined) applyLowLatency(fd, lowLatency);
    if (rs485 !== undefined) applyRs485(fd, rs485 === true ? {} : rs485);
    return actual.baudRate;
  } catch (error) {
    restore(fd, before);
    throw error;
  }
}

function checkLine(wanted: LineSettings, actual: LineSettings): void {
  const near =
    Math.abs(actual.baudRate / wanted.baudRate - 1) <= BAUD_TOLERANCE;
  refuse(
    differences(wanted, actual).filter((name) => name !== "baudRate" || !near)
      .map((name) => `${name} ${wanted[name]} (it gave ${actual[name]})`),
  );
}

function applyLowLatency(fd: number, wanted: boolean): void {
  if (lowLatencyOf(fd) === wanted) return;
  attempt(() => os.setLowLatency(fd, wanted));
  if (lowLatencyOf(fd) !== wanted) refuse([`lowLatency ${wanted}`]);
}

function applyRs485(fd: number, wanted: Rs485Options | false): void {
  if (!wanted && !rs485Of(fd)) return;
  attempt(() => os.setRs485(fd, wanted));
  const actual = rs485Of(fd);
  if (wanted && actual) {
    const names = differences(wanted, actual);
    refuse(names.map((name) => `rs485.${name} ${wanted[name]}`));
  } else if (wanted || actual) {
    refuse([`rs485 ${Boolean(wanted)}`]);
  }
}

function lowLatencyOf(fd: number): boolean {
  return attempt(() => os.getLowLatency(fd)) ?? false;
}

function rs485Of(fd: number): Rs485Options | false {
  return attempt(() => os.getRs485(fd)) ?? false;
}

/** The names in `actual` for which `wanted` gives another value. */
function differences<T extends object>(wanted: T, actual: T): (keyof T)[] {
  return (Object.keys(actual) as (keyof T)[]).filter((name) =>
    wanted[name] !== undefined && wanted[name] !== actual[name]
  );
}

function refuse(settings: string[]): void {
  if (settings.length === 0) return;
  throw new SystemError("EINVAL", `the driver refused ${settings.join(", ")}`);
}

/** Gives a terminal its settings, checks that they took, and undoes them. */
import { checkLine, differences, refuse } from "../common/_port.ts";
import { attempt } from "../common/_system_error.ts";
import type { Rs485Options, TtySettings } from "../common/serial_types.ts";
import * as line from "./_termios.ts";
import * as tty from "./_tty.ts";

/** A terminal's settings at one moment. */
export type Snapshot = ReturnType<typeof snapshot>;

export function snapshot(
  fd: number,
): { termios: line.Termios; lowLatency: boolean; rs485: Rs485Options | false } {
  const [lowLatency, rs485] = [tty.getLowLatency(fd), tty.getRs485(fd)];
  return { termios: line.getTermios(fd), lowLatency, rs485 };
}

/** Does what it can, since the device may be gone. */
export function restore(fd: number, earlier: Snapshot): void {
  attempt(() => line.setTermios(fd, earlier.termios));
  attempt(() => applyLowLatency(fd, earlier.lowLatency));
  attempt(() => applyRs485(fd, earlier.rs485));
}

/** Changes nothing if it throws. Gives the baud rate that the driver reports. */
export function applySettings(fd: number, settings: TtySettings): number {
  const before = snapshot(fd);
  const { hangUpOnClose, lowLatency, rs485 } = settings;
  try {
    const raw = line.rawTermios(before.termios, settings);
    line.setTermios(fd, line.withHangUp(raw, hangUpOnClose));
    // A pty has no line, and takes anything so that it can stand in for a port.
    if (tty.isPty(fd)) return settings.baudRate;
    const actual = line.lineSettingsOf(line.getTermios(fd));
    checkLine(settings, actual);
    if (lowLatency !== undefined) applyLowLatency(fd, lowLatency);
    if (rs485 !== undefined) applyRs485(fd, rs485 === true ? {} : rs485);
    return actual.baudRate;
  } catch (error) {
    restore(fd, before);
    throw error;
  }
}

function applyLowLatency(fd: number, wanted: boolean): void {
  if (tty.getLowLatency(fd) === wanted) return;
  attempt(() => tty.setLowLatency(fd, wanted));
  if (tty.getLowLatency(fd) !== wanted) refuse([`lowLatency ${wanted}`]);
}

function applyRs485(fd: number, wanted: Rs485Options | false): void {
  if (!wanted && !tty.getRs485(fd)) return;
  attempt(() => tty.setRs485(fd, wanted));
  const actual = tty.getRs485(fd);
  if (wanted && actual) {
    const names = differences(wanted, actual);
    refuse(names.map((name) => `rs485.${name} ${wanted[name]}`));
  } else if (wanted || actual) {
    refuse([`rs485 ${Boolean(wanted)}`]);
  }
}

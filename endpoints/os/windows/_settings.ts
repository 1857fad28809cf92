/** Gives a COM port its settings, checks that they took, and undoes them. */
import { checkLine, differences, refuse } from "../common/_port.ts";
import { SystemError } from "../common/_system_error.ts";
import type * as serial from "../common/serial_types.ts";
import { STRUCTS, WIN } from "./_abi.ts";
import { win32 } from "./_native.ts";

type Dcb = ReturnType<typeof STRUCTS.DCB.decode>;

/** The levels of DTR and RTS, which every change of settings applies anew. */
export type Levels = Required<Omit<serial.OutputSignals, "break">>;

/** A port's settings at one moment. They outlast the program that made them. */
export interface Snapshot {
  dcb: Dcb;
  timeouts: Uint8Array<ArrayBuffer>;
}

const PARITIES: Record<serial.Parity, number> = {
  none: WIN.NOPARITY,
  odd: WIN.ODDPARITY,
  even: WIN.EVENPARITY,
  mark: WIN.MARKPARITY,
  space: WIN.SPACEPARITY,
};

const [XON, XOFF] = [0x11, 0x13];

/** A driver's own queue may hold only milliseconds of input at a high rate. */
const QUEUE_SIZES = [64 * 1024, 4096] as const;

/**
 * A read waits for all that it asks for, and a write for ever. Drivers disagree
 * about the special values that make a read return early. The limit of a second
 * finds an unplug where the driver leaves the read pending.
 */
const TIMEOUTS = {
  ReadIntervalTimeout: 0,
  ReadTotalTimeoutMultiplier: 0,
  ReadTotalTimeoutConstant: 1000,
  WriteTotalTimeoutMultiplier: 0,
  WriteTotalTimeoutConstant: 0,
};

export function lacking(feature: string, remedy?: string): SystemError {
  const reason = `Windows has no ${feature}${remedy ? ` (${remedy})` : ""}`;
  return new SystemError("ENOTSUP", reason);
}

export function checkSupported(settings: serial.TtySettings): void {
  if (settings.rs485) {
    throw lacking("rs485 mode", "use an adapter that switches by itself");
  }
  if (settings.lowLatency) {
    throw lacking("lowLatency", "set the latency timer in Device Manager");
  }
  if (!settings.hangUpOnClose) {
    throw lacking(
      "hangUpOnClose: false, as closing always lowers DTR",
      "open with dataTerminalReady: false to spare a board its reset",
    );
  }
}

/** Sets the queues and time-outs, and gives what has to be restored. */
export function prepare(handle: bigint): Snapshot {
  const calls = win32();
  // This goes first, since it moves the driver's thresholds of flow control.
  calls.SetupComm(handle, ...QUEUE_SIZES);
  const dcb = getState(handle);
  const timeouts = new Uint8Array(STRUCTS.COMMTIMEOUTS.size);
  calls.GetCommTimeouts(handle, timeouts);
  const ours = STRUCTS.COMMTIMEOUTS.encode(TIMEOUTS);
  if (!calls.SetCommTimeouts(handle, ours)) refuse(["its time-outs"]);
  return { dcb, timeouts };
}

/** Does what it can, since the device may be gone. The lines stay low. */
export function restore(handle: bigint, { dcb, timeouts }: Snapshot): void {
  setState(handle, {
    ...dcb,
    fDtrControl: WIN.DTR_CONTROL_DISABLE,
    fRtsControl: WIN.RTS_CONTROL_DISABLE,
  });
  win32().SetCommTimeouts(handle, timeouts);
}

/** Changes nothing if it throws. Gives the line as the driver reports it. */
export function applyLine(
  handle: bigint,
  wanted: serial.LineSettings,
  levels: Levels,
): serial.LineSettings {
  const before = getState(handle);
  const earlier = lineOf(before);
  const accepts = (line: serial.LineSettings): boolean =>
    setState(handle, withLine(before, line, levels));
  try {
    if (!accepts(wanted)) {
      // Windows does not say what it refused, so each change is tried alone.
      const refused = differences(wanted, earlier)
        .filter((name) => !accepts({ ...earlier, [name]: wanted[name] }))
        .map((name) => `${name} ${wanted[name]}`);
      refuse(refused.length > 0 ? refused : ["these settings together"]);
    }
    const actual = lineOf(getState(handle));
    checkLine(wanted, actual);
    return actual;
  } catch (error) {
    accepts(earlier);
    throw error;
  }
}

function getState(handle: bigint): Dcb {
  const bytes = new Uint8Array(STRUCTS.DCB.size);
  bytes[0] = STRUCTS.DCB.size;
  if (win32().GetCommState(handle, bytes)) return STRUCTS.DCB.decode(bytes);
  throw new SystemError("ENOTTY", "it is not a serial port");
}

function setState(handle: bigint, dcb: Dcb): boolean {
  const bytes = STRUCTS.DCB.encode({ ...dcb, DCBlength: STRUCTS.DCB.size });
  return win32().SetCommState(handle, bytes) !== 0;
}

/** Sets every flag, since the last program's would otherwise stay in force. */
export function withLine(
  dcb: Dcb,
  { baudRate, dataBits, parity, stopBits, flowControl }: serial.LineSettings,
  { dataTerminalReady, requestToSend }: Levels,
): Dcb {
  const longStop = dataBits === 5 ? WIN.ONE5STOPBITS : WIN.TWOSTOPBITS;
  const rts = requestToSend ? WIN.RTS_CONTROL_ENABLE : WIN.RTS_CONTROL_DISABLE;
  return {
    ...dcb,
    BaudRate: baudRate,
    ByteSize: dataBits,
    Parity: PARITIES[parity],
    StopBits: stopBits === 1 ? WIN.ONESTOPBIT : longStop,
    fBinary: true,
    fParity: parity !== "none",
    fDtrControl: dataTerminalReady
      ? WIN.DTR_CONTROL_ENABLE
      : WIN.DTR_CONTROL_DISABLE,
    fRtsControl: flowControl === "hardware" ? WIN.RTS_CONTROL_HANDSHAKE : rts,
    fOutxCtsFlow: flowControl === "hardware",
    fOutX: flowControl === "software",
    fInX: flowControl === "software",
    XonChar: XON,
    XoffChar: XOFF,
    fTXContinueOnXoff: true,
    fOutxDsrFlow: false,
    fDsrSensitivity: false,
    fErrorChar: false,
    fNull: false,
    fAbortOnError: false,
  };
}

function lineOf(dcb: Dcb): serial.LineSettings {
  const names = Object.keys(PARITIES) as serial.Parity[];
  const software = dcb.fOutX && dcb.fInX ? "software" : "none";
  return {
    baudRate: dcb.BaudRate,
    dataBits: dcb.ByteSize as serial.LineSettings["dataBits"],
    parity: names.find((name) => PARITIES[name] === dcb.Parity) ?? "none",
    stopBits: dcb.StopBits === WIN.ONESTOPBIT ? 1 : 2,
    flowControl: dcb.fOutxCtsFlow ? "hardware" : software,
  };
}

/** The commands of RFC 2217, and what a server's answers to them mean. */
import { show } from "../../_internal/show.ts";
import type {
  InputSignals,
  LineSettings,
  OutputSignals,
} from "../os/common/serial_types.ts";
import { subnegotiation } from "./_telnet.ts";

export const COM_PORT_OPTION = 44;

const SET_BAUDRATE = 1;
const SET_DATASIZE = 2;
const SET_PARITY = 3;
const SET_STOPSIZE = 4;
const SET_CONTROL = 5;
export const NOTIFY_MODEMSTATE = 7;
export const FLOWCONTROL_SUSPEND = 8;
export const FLOWCONTROL_RESUME = 9;
export const SET_MODEMSTATE_MASK = 11;
const PURGE_DATA = 12;

/** A server's code for a command is the client's plus this. */
export const SERVER = 100;

/** As for a local port, a rate that is this near will do. */
const BAUD_TOLERANCE = 0.03;

export type Subject = keyof LineSettings | keyof OutputSignals | "discard";

/** For each but the baud rate: its command, and its values by their codes. */
const CODES: Record<
  Exclude<Subject, "baudRate">,
  readonly [command: number, values: Record<number, unknown>]
> = {
  dataBits: [SET_DATASIZE, { 5: 5, 6: 6, 7: 7, 8: 8 }],
  parity: [SET_PARITY, {
    1: "none",
    2: "odd",
    3: "even",
    4: "mark",
    5: "space",
  }],
  stopBits: [SET_STOPSIZE, { 1: 1, 2: 2, 3: 1.5 }],
  flowControl: [SET_CONTROL, { 1: "none", 2: "software", 3: "hardware" }],
  break: [SET_CONTROL, { 5: true, 6: false }],
  dataTerminalReady: [SET_CONTROL, { 8: true, 9: false }],
  requestToSend: [SET_CONTROL, { 11: true, 12: false }],
  discard: [PURGE_DATA, { 1: "input", 2: "output" }],
};

/** A value that a client asks for, or that a server says it has. */
export type Setting = readonly [subject: Subject, value: unknown];

/** It changes nothing, and is answered after all that was sent before it. */
export const PING: Setting = ["baudRate", 0];

export function encodeSetting([subject, value]: Setting): Uint8Array {
  if (subject === "baudRate") {
    const rate = [24, 16, 8, 0].map((shift) => (value as number) >>> shift);
    return subnegotiation(COM_PORT_OPTION, SET_BAUDRATE, ...rate);
  }
  const [command, values] = CODES[subject];
  const [code] = Object.entries(values).find(([, known]) => known === value)!;
  return subnegotiation(COM_PORT_OPTION, command, Number(code));
}

export function decodeSetting(
  command: number,
  bytes: Uint8Array,
): Setting | undefined {
  const code = bytes.subarray(0, 4).reduce((sum, byte) => sum * 256 + byte, 0);
  if (command === SET_BAUDRATE) return ["baudRate", code];
  for (const [subject, [own, values]] of Object.entries(CODES)) {
    if (own === command && (code in values || own !== SET_CONTROL)) {
      return [subject as Subject, values[code]];
    }
  }
}

/** Whether a server that answers with `got` has done as it was asked. */
export function grants([subject, asked]: Setting, got: unknown): boolean {
  // ser2net answers "on" to the end of a break too.
  if (subject === "break") return true;
  if (subject !== "baudRate") return got === asked;
  return asked === 0 ||
    Math.abs((got as number) / (asked as number) - 1) <= BAUD_TOLERANCE;
}

export function describeSetting(setting: Setting): string {
  if (setting === PING) return "a query";
  return `"${setting[0]}": ${show(setting[1])}`;
}

export function decodeModemState(state: number): InputSignals {
  return {
    clearToSend: (state & 0x10) !== 0,
    dataSetReady: (state & 0x20) !== 0,
    ringIndicator: (state & 0x40) !== 0,
    dataCarrierDetect: (state & 0x80) !== 0,
  };
}

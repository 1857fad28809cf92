/** A serial port's defaults, and checks of what it is asked to do. */
import {
  checkBooleans,
  checkChoice,
  checkDelay,
  checkInteger,
} from "../../_internal/checks.ts";
import { type Alias, checkOptionNames } from "../../_internal/options.ts";
import type * as serial from "../os/common/serial_types.ts";
import type { BreakOptions, DiscardOptions } from "./tty_options.ts";

type TtySettings = serial.TtySettings;

/** With its start and stop bits, for estimates of time on the wire. */
export const BITS_PER_CHARACTER = 10;

/** The kernel cuts a longer RS-485 delay to this many milliseconds. */
const MAX_RS485_DELAY = 100;

/** 8N1. The baud rate has no default, and is refused until it is given. */
export const DEFAULT_SETTINGS: Omit<TtySettings, "baudRate"> = {
  dataBits: 8,
  parity: "none",
  stopBits: 1,
  flowControl: "none",
  hangUpOnClose: true,
};

const SETTING_NAMES = ["baudRate", ...Object.keys(DEFAULT_SETTINGS)]
  .concat("lowLatency", "rs485") as (keyof TtySettings)[];

const SIGNAL_NAMES = ["dataTerminalReady", "requestToSend", "break"];

/** The names of node-serialport, pyserial and others, in lower case. */
const ALIASES: Record<string, Alias> = {
  baud: "baudRate",
  baud_rate: "baudRate",
  bytesize: "dataBits",
  data_bits: "dataBits",
  stop_bits: "stopBits",
  flow_control: "flowControl",
  hupcl: "hangUpOnClose",
  exclusive: "lock",
  dtr: "dataTerminalReady",
  rts: "requestToSend",
  low_latency: "lowLatency",
  rs485_mode: "rs485",
  rtsmode: (mode) => mode === "toggle" ? ["rs485", true] : undefined,
};

/** Their flags for flow control, with the nearest of our kinds. */
const FLOW_FLAGS = {
  rtscts: "hardware",
  dsrdtr: "hardware",
  xon: "software",
  xoff: "software",
  xany: "software",
  xonxoff: "software",
};

/** The flags that turn the whole of a kind off by being false. */
const FLOW_SWITCHES = ["rtscts", "xon", "xoff", "xonxoff"];

/**
 * Throws for another library's name, or a wrong case, among a port's `options`
 * if it asks for something that the port would not have.
 *
 * @param others The port's options that are not settings, with their values.
 */
export function checkPortOptionNames(
  options: object,
  settings: TtySettings,
  others: Record<string, unknown>,
): void {
  const aliases = { ...ALIASES };
  for (const [flag, kind] of Object.entries(FLOW_FLAGS)) {
    const inEffect = settings.flowControl === kind;
    const off = inEffect && FLOW_SWITCHES.includes(flag);
    aliases[flag] = (on) =>
      on || off ? ["flowControl", on ? kind : "none"] : undefined;
  }
  const unset = { lowLatency: undefined, rs485: undefined };
  checkOptionNames(options, { ...unset, ...settings, ...others }, aliases);
}

/** A misspelt name would otherwise change nothing, and say nothing. */
export function checkSettingNames(changes: Partial<TtySettings>): void {
  for (const name of Object.keys(changes)) {
    checkChoice<string>("setting", name, SETTING_NAMES);
  }
}

export function checkSignals(signals: serial.OutputSignals): void {
  for (const name of Object.keys(signals)) {
    checkChoice("signal", name, SIGNAL_NAMES);
  }
  checkBooleans({ ...signals });
}

export function breakDuration(options: BreakOptions): number {
  const duration = checkDelay("duration", options.duration ?? 250);
  checkOptionNames(options, { duration });
  return duration;
}

export function discardedSides(
  options: DiscardOptions,
): { input: boolean; output: boolean } {
  const { input = !options.output, output = !options.input } = options;
  checkBooleans({ input, output });
  checkOptionNames(options, { input, output });
  return { input, output };
}

/** A checked copy of `base` with the settings that `changes` gives. */
export function mergeSettings(
  base: Partial<TtySettings>,
  changes: Partial<TtySettings>,
): TtySettings {
  const given = SETTING_NAMES.filter((name) => changes[name] !== undefined)
    .map((name) => [name, changes[name]]);
  const settings = { ...base, ...Object.fromEntries(given) } as TtySettings;
  const { baudRate, dataBits, parity, stopBits, flowControl } = settings;
  const { hangUpOnClose, lowLatency, rs485 } = settings;
  checkInteger("baudRate", baudRate, 1, 2 ** 31 - 1);
  checkChoice("dataBits", dataBits, [5, 6, 7, 8]);
  checkChoice("parity", parity, ["none", "even", "odd", "mark", "space"]);
  checkChoice("stopBits", stopBits, [1, 2]);
  checkChoice("flowControl", flowControl, ["none", "hardware", "software"]);
  checkBooleans({ hangUpOnClose, lowLatency });
  if (rs485 instanceof Object) settings.rs485 = checkRs485(rs485);
  else checkBooleans({ rs485 });
  return Object.freeze(settings);
}

function checkRs485(options: serial.Rs485Options): serial.Rs485Options {
  const { delayBeforeSend = 0, delayAfterSend = 0 } = options;
  const { rtsOnSend = true, receiveWhileSending, terminateBus } = options;
  checkInteger("delayBeforeSend", delayBeforeSend, 0, MAX_RS485_DELAY);
  checkInteger("delayAfterSend", delayAfterSend, 0, MAX_RS485_DELAY);
  const flags = { rtsOnSend, receiveWhileSending, terminateBus };
  checkBooleans(flags);
  checkOptionNames(options, { ...flags, delayBeforeSend, delayAfterSend }, {
    rts_level_for_tx: "rtsOnSend",
    delay_before_tx: (seconds) => ["delayBeforeSend", Number(seconds) * 1000],
    delay_before_rx: (seconds) => ["delayAfterSend", Number(seconds) * 1000],
    loopback: "receiveWhileSending",
  });
  return Object.freeze({ ...options });
}

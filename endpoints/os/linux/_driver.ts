/** What Linux's serial drivers offer beyond POSIX. */
import { differences, refuse } from "../common/_port.ts";
import { attempt } from "../common/_system_error.ts";
import type { ErrorCounts, Rs485Options } from "../common/serial_types.ts";
import type { Modes } from "../posix/_flavor.ts";
import { ioctl } from "../posix/_io.ts";

// <asm-generic/ioctls.h>
const TIOCGSERIAL = 0x541e;
const TIOCSSERIAL = 0x541f;
const TIOCGRS485 = 0x542e;
const TIOCSRS485 = 0x542f;
const TIOCGICOUNT = 0x545d;
const TIOCGDEV = 0x80045432;

// <linux/serial.h>, with sizes and offsets in 32-bit words.
const SERIAL_STRUCT_WORDS = 18;
const SERIAL_TYPE = 0;
const SERIAL_FLAGS = 4;
const SERIAL_BAUD_BASE = 7;
/** `io_type` is this word's third byte. */
const SERIAL_IO_TYPE = 8;
const SERIAL_IO_PORT = 0;
/** The types up to this one are the 8250 and its classic successors. */
const PORT_RSA = 13;
const ASYNC_LOW_LATENCY = 1 << 13;
const ICOUNTER_WORDS = 20;
const ICOUNTER_FRAME = 6;
const RS485_WORDS = 8;
const SER_RS485_ENABLED = 1 << 0;
const SER_RS485_RTS_ON_SEND = 1 << 1;
const SER_RS485_RTS_AFTER_SEND = 1 << 2;
const SER_RS485_RX_DURING_TX = 1 << 4;
const SER_RS485_TERMINATE_BUS = 1 << 5;

// <linux/major.h>
const PTY_SLAVE_MAJOR = 3;
const TTY_MAJOR = 4;
const UNIX98_PTY_SLAVE_MAJOR = 136;
const UNIX98_PTY_MAJOR_COUNT = 8;

/** The highest rate from a UART's classic crystal, of 1.8432 MHz. */
const CLASSIC_BASE = 115200;

export function isPty(fd: number): boolean {
  const major = majorOf(fd);
  const index = major - UNIX98_PTY_SLAVE_MAJOR;
  return major === PTY_SLAVE_MAJOR ||
    (index >= 0 && index < UNIX98_PTY_MAJOR_COUNT);
}

/**
 * The 8250 driver reports the rate that was asked for, but the chip divides its
 * base rate by a whole number. That holds for a PC's ports and classic crystals.
 * A UART inside a larger chip may give the same type, and divide more finely.
 */
export function trueRate(fd: number, reported: number): number {
  const serial = majorOf(fd) === TTY_MAJOR && getSerial(fd);
  if (!serial || serial[SERIAL_TYPE]! > PORT_RSA) return reported;
  const base = serial[SERIAL_BAUD_BASE]!;
  const classic = (serial[SERIAL_IO_TYPE]! >> 16 & 0xff) === SERIAL_IO_PORT ||
    base % CLASSIC_BASE === 0;
  // A driver that accepts far more than the base rate has a multiplier.
  if (!classic || reported > base * 1.5) return reported;
  return Math.round(base / Math.round(base / reported));
}

export function getErrorCounts(fd: number): ErrorCounts {
  const counts = ioctl(fd, TIOCGICOUNT, new Uint32Array(ICOUNTER_WORDS));
  const [framing = 0, overrun = 0, parity = 0, breaks = 0, bufferOverrun = 0] =
    counts.subarray(ICOUNTER_FRAME);
  return { framing, overrun, parity, break: breaks, bufferOverrun };
}

export function getModes(fd: number): Modes {
  return { lowLatency: getLowLatency(fd), rs485: getRs485(fd) };
}

export function setModes(fd: number, { lowLatency, rs485 }: Modes): void {
  if (isPty(fd)) return;
  if (lowLatency !== undefined) setLowLatency(fd, lowLatency);
  if (rs485 !== undefined) setRs485(fd, rs485 === true ? {} : rs485);
}

function majorOf(fd: number): number {
  return ioctl(fd, TIOCGDEV)[0]! >> 8 & 0xfff;
}

function getSerial(fd: number): Uint32Array<ArrayBuffer> | undefined {
  const serial = new Uint32Array(SERIAL_STRUCT_WORDS);
  return attempt(() => ioctl(fd, TIOCGSERIAL, serial));
}

function getLowLatency(fd: number): boolean {
  return ((getSerial(fd)?.[SERIAL_FLAGS] ?? 0) & ASYNC_LOW_LATENCY) !== 0;
}

function setLowLatency(fd: number, wanted: boolean): void {
  if (getLowLatency(fd) === wanted) return;
  const serial = getSerial(fd);
  if (serial) {
    serial[SERIAL_FLAGS]! ^= ASYNC_LOW_LATENCY;
    attempt(() => ioctl(fd, TIOCSSERIAL, serial));
  }
  if (getLowLatency(fd) !== wanted) refuse([`lowLatency ${wanted}`]);
}

function getRs485(fd: number): Required<Rs485Options> | false {
  const [flags = 0, before = 0, after = 0] =
    attempt(() => ioctl(fd, TIOCGRS485, new Uint32Array(RS485_WORDS))) ?? [];
  return (flags & SER_RS485_ENABLED) !== 0 && {
    rtsOnSend: (flags & SER_RS485_RTS_ON_SEND) !== 0,
    receiveWhileSending: (flags & SER_RS485_RX_DURING_TX) !== 0,
    terminateBus: (flags & SER_RS485_TERMINATE_BUS) !== 0,
    delayBeforeSend: before,
    delayAfterSend: after,
  };
}

function setRs485(fd: number, wanted: Rs485Options | false): void {
  if (!wanted && !getRs485(fd)) return;
  const rs485 = new Uint32Array(RS485_WORDS);
  if (wanted) {
    const { rtsOnSend = true, delayBeforeSend, delayAfterSend } = wanted;
    const flags = SER_RS485_ENABLED |
      (rtsOnSend ? SER_RS485_RTS_ON_SEND : SER_RS485_RTS_AFTER_SEND) |
      (wanted.receiveWhileSending ? SER_RS485_RX_DURING_TX : 0) |
      (wanted.terminateBus ? SER_RS485_TERMINATE_BUS : 0);
    rs485.set([flags, delayBeforeSend ?? 0, delayAfterSend ?? 0]);
  }
  attempt(() => ioctl(fd, TIOCSRS485, rs485));
  const actual = getRs485(fd);
  if (wanted && actual) {
    const names = differences(wanted, actual);
    refuse(names.map((name) => `rs485.${name} ${wanted[name]}`));
  } else if (wanted || actual) {
    refuse([`rs485 ${Boolean(wanted)}`]);
  }
}

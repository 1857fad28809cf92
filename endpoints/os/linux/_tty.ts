/** Terminal controls other than the line settings. */
import { attempt } from "../common/_system_error.ts";
import type * as serial from "../common/serial_types.ts";
import { check, libc } from "./_libc.ts";

// <asm-generic/ioctls.h>
const TCFLSH = 0x540bn;
const TIOCOUTQ = 0x5411n;
const TIOCMGET = 0x5415n;
const TIOCMBIS = 0x5416n;
const TIOCMBIC = 0x5417n;
const TIOCINQ = 0x541bn;
const TIOCGSERIAL = 0x541en;
const TIOCSSERIAL = 0x541fn;
const TIOCSBRK = 0x5427n;
const TIOCCBRK = 0x5428n;
const TIOCGRS485 = 0x542en;
const TIOCSRS485 = 0x542fn;
const TIOCGICOUNT = 0x545dn;
const TIOCGPTN = 0x80045430n;
const TIOCSPTLCK = 0x40045431n;
const TIOCGDEV = 0x80045432n;
const TCIFLUSH = 0n;
const TCOFLUSH = 1n;

// <asm-generic/termios.h>
const TIOCM_DTR = 0x002;
const TIOCM_RTS = 0x004;
const TIOCM_CTS = 0x020;
const TIOCM_CAR = 0x040;
const TIOCM_RNG = 0x080;
const TIOCM_DSR = 0x100;

// <linux/serial.h>, with sizes and offsets in 32-bit words.
const SERIAL_STRUCT_WORDS = 18;
const SERIAL_FLAGS = 4;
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
const UNIX98_PTY_SLAVE_MAJOR = 136;
const UNIX98_PTY_MAJOR_COUNT = 8;

function get(fd: number, request: bigint, words = 1): Uint32Array<ArrayBuffer> {
  const result = new Uint32Array(words);
  check(libc().ioctl(fd, request, result));
  return result;
}

function set(fd: number, request: bigint, words: ArrayLike<number>): void {
  check(libc().ioctl(fd, request, Uint32Array.from(words)));
}

/** Lets the master's other side be opened, and gives its path. */
export function unlockPty(master: number): string {
  set(master, TIOCSPTLCK, [0]);
  return `/dev/pts/${get(master, TIOCGPTN)[0]}`;
}

export function isPty(fd: number): boolean {
  const major = get(fd, TIOCGDEV)[0]! >> 8 & 0xfff;
  const index = major - UNIX98_PTY_SLAVE_MAJOR;
  return major === PTY_SLAVE_MAJOR ||
    (index >= 0 && index < UNIX98_PTY_MAJOR_COUNT);
}

export function getInputSignals(fd: number): serial.InputSignals {
  const lines = get(fd, TIOCMGET)[0]!;
  return {
    clearToSend: (lines & TIOCM_CTS) !== 0,
    dataSetReady: (lines & TIOCM_DSR) !== 0,
    dataCarrierDetect: (lines & TIOCM_CAR) !== 0,
    ringIndicator: (lines & TIOCM_RNG) !== 0,
  };
}

/** Sets DTR and RTS where given. Two that go the same way move together. */
export function setModemLines(fd: number, signals: serial.OutputSignals): void {
  for (const level of [true, false]) {
    const lines = (signals.dataTerminalReady === level ? TIOCM_DTR : 0) |
      (signals.requestToSend === level ? TIOCM_RTS : 0);
    if (lines !== 0) set(fd, level ? TIOCMBIS : TIOCMBIC, [lines]);
  }
}

/** Starting a break blocks until the output is sent: drain it first. */
export function setBreak(fd: number, on: boolean): void {
  check(libc().ioctlValue(fd, on ? TIOCSBRK : TIOCCBRK, 0n));
}

export function getQueueSizes(fd: number): serial.QueueSizes {
  return { input: get(fd, TIOCINQ)[0]!, output: get(fd, TIOCOUTQ)[0]! };
}

export function discardQueue(fd: number, queue: keyof serial.QueueSizes): void {
  check(libc().ioctlValue(fd, TCFLSH, queue === "input" ? TCIFLUSH : TCOFLUSH));
}

export function getErrorCounts(fd: number): serial.ErrorCounts {
  const [framing = 0, overrun = 0, parity = 0, breaks = 0, bufferOverrun = 0] =
    get(fd, TIOCGICOUNT, ICOUNTER_WORDS).subarray(ICOUNTER_FRAME);
  return { framing, overrun, parity, break: breaks, bufferOverrun };
}

export function getLowLatency(fd: number): boolean {
  const serial = attempt(() => get(fd, TIOCGSERIAL, SERIAL_STRUCT_WORDS));
  return ((serial?.[SERIAL_FLAGS] ?? 0) & ASYNC_LOW_LATENCY) !== 0;
}

export function setLowLatency(fd: number, on: boolean): void {
  const serial = get(fd, TIOCGSERIAL, SERIAL_STRUCT_WORDS);
  serial[SERIAL_FLAGS] = serial[SERIAL_FLAGS]! & ~ASYNC_LOW_LATENCY |
    (on ? ASYNC_LOW_LATENCY : 0);
  set(fd, TIOCSSERIAL, serial);
}

export function getRs485(fd: number): Required<serial.Rs485Options> | false {
  const [flags = 0, before = 0, after = 0] =
    attempt(() => get(fd, TIOCGRS485, RS485_WORDS)) ?? [];
  return (flags & SER_RS485_ENABLED) !== 0 && {
    rtsOnSend: (flags & SER_RS485_RTS_ON_SEND) !== 0,
    receiveWhileSending: (flags & SER_RS485_RX_DURING_TX) !== 0,
    terminateBus: (flags & SER_RS485_TERMINATE_BUS) !== 0,
    delayBeforeSend: before,
    delayAfterSend: after,
  };
}

export function setRs485(fd: number, mode: serial.Rs485Options | false): void {
  const rs485 = new Uint32Array(RS485_WORDS);
  if (mode) {
    const { rtsOnSend = true, delayBeforeSend = 0, delayAfterSend = 0 } = mode;
    const flags = SER_RS485_ENABLED |
      (rtsOnSend ? SER_RS485_RTS_ON_SEND : SER_RS485_RTS_AFTER_SEND) |
      (mode.receiveWhileSending ? SER_RS485_RX_DURING_TX : 0) |
      (mode.terminateBus ? SER_RS485_TERMINATE_BUS : 0);
    rs485.set([flags, delayBeforeSend, delayAfterSend]);
  }
  set(fd, TIOCSRS485, rs485);
}

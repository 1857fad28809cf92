/**
 * A terminal's line settings, as the kernel's `struct termios2`. It takes any
 * baud rate, and unlike libc's `cfsetspeed` means the same in every release.
 */
import type { LineSettings, Parity } from "../common/serial_types.ts";
import { check, libc } from "./_libc.ts";

// <asm-generic/ioctls.h>
const TCGETS2 = 0x802c542an;
const TCSETS2 = 0x402c542bn;

// <asm-generic/termbits.h>: offsets in 32-bit words, then in bytes.
const TERMIOS2_WORDS = 11;
const C_IFLAG = 0;
const C_OFLAG = 1;
const C_CFLAG = 2;
const C_LFLAG = 3;
const C_ISPEED = 9;
const C_OSPEED = 10;
const C_CC = 17;
const VTIME = 5;
const VMIN = 6;
const VSTART = 8;
const VSTOP = 9;

const IXON = 0x400;
const IXOFF = 0x1000;
const CSIZE = 0x30;
const CSIZE_SHIFT = 4;
const CSTOPB = 0x40;
const CREAD = 0x80;
const PARENB = 0x100;
const PARODD = 0x200;
const HUPCL = 0x400;
const CLOCAL = 0x800;
const BOTHER = 0x1000;
const CMSPAR = 0x40000000;
const CRTSCTS = 0x80000000;

const XON = 0x11;
const XOFF = 0x13;

const PARITY_FLAGS: Record<Parity, number> = {
  none: 0,
  even: PARENB,
  odd: PARENB | PARODD,
  space: PARENB | CMSPAR,
  mark: PARENB | CMSPAR | PARODD,
};

// B50 to B38400 count up from 1, and B57600 to B4000000 from BOTHER + 1.
// deno-fmt-ignore
const LOW_RATES = [
  50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200,
  38400,
];
// deno-fmt-ignore
const HIGH_RATES = [
  57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000,
  1500000, 2000000, 2500000, 3000000, 3500000, 4000000,
];

export type Termios = Uint32Array<ArrayBuffer>;

export function getTermios(fd: number): Termios {
  const termios = new Uint32Array(TERMIOS2_WORDS);
  check(libc().ioctl(fd, TCGETS2, termios));
  return termios;
}

/** Takes effect at once. A driver drops what it cannot do without an error. */
export function setTermios(fd: number, termios: Termios): void {
  check(libc().ioctl(fd, TCSETS2, termios));
}

/** A copy of `base` that has `line` and passes every byte unchanged. */
export function rawTermios(base: Termios, line: LineSettings): Termios {
  const termios = base.slice();
  termios[C_IFLAG] = line.flowControl === "software" ? IXON | IXOFF : 0;
  termios[C_OFLAG] = termios[C_LFLAG] = 0;
  termios[C_CFLAG] = CREAD | CLOCAL | (base[C_CFLAG]! & HUPCL) |
    rateFlags(line.baudRate) |
    (line.dataBits - 5) << CSIZE_SHIFT |
    PARITY_FLAGS[line.parity] |
    (line.stopBits === 2 ? CSTOPB : 0) |
    (line.flowControl === "hardware" ? CRTSCTS : 0);
  termios[C_ISPEED] = termios[C_OSPEED] = line.baudRate;
  const characters = new Uint8Array(termios.buffer, C_CC);
  // VMIN=0 would make an empty read look like a hang-up.
  characters[VMIN] = 1;
  characters[VTIME] = 0;
  characters[VSTART] = XON;
  characters[VSTOP] = XOFF;
  return termios;
}

/** Prefers a rate's own constant, since `stty` shows BOTHER as 0 baud. */
function rateFlags(baudRate: number): number {
  return LOW_RATES.indexOf(baudRate) + 1 ||
    BOTHER + HIGH_RATES.indexOf(baudRate) + 1;
}

export function lineSettingsOf(termios: Termios): LineSettings {
  const flags = termios[C_CFLAG]!;
  const parityFlags = flags & PARENB ? flags & PARITY_FLAGS.mark : 0;
  const parities = Object.keys(PARITY_FLAGS) as Parity[];
  const withoutRts = termios[C_IFLAG]! & IXON ? "software" : "none";
  return {
    baudRate: termios[C_OSPEED]!,
    dataBits: 5 + ((flags & CSIZE) >> CSIZE_SHIFT) as LineSettings["dataBits"],
    parity: parities.find((name) => PARITY_FLAGS[name] === parityFlags)!,
    stopBits: flags & CSTOPB ? 2 : 1,
    flowControl: flags & CRTSCTS ? "hardware" : withoutRts,
  };
}

/** A copy of `base` under which the last close lowers DTR and RTS, or not. */
export function withHangUp(base: Termios, hangUp: boolean): Termios {
  const termios = base.slice();
  termios[C_CFLAG] = base[C_CFLAG]! & ~HUPCL | (hangUp ? HUPCL : 0);
  return termios;
}

export function hangsUp(termios: Termios): boolean {
  return (termios[C_CFLAG]! & HUPCL) !== 0;
}

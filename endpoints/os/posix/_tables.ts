/**
 * The numbers and names that differ between systems. Each constant has its name
 * in the headers, where `deno task test:macos` looks it up.
 */
import { SystemError } from "../common/_system_error.ts";

/** The constants on which both systems agree. */
export const SHARED = {
  EINTR: 4,
  O_RDONLY: 0,
  O_WRONLY: 1,
  O_RDWR: 2,
  O_ACCMODE: 3,
  F_SETFD: 2,
  F_GETFL: 3,
  F_SETFL: 4,
  FD_CLOEXEC: 1,
  LOCK_EX: 2,
  LOCK_NB: 4,
  LOCK_UN: 8,
  SHUT_WR: 1,
  ECHO: 0x8,
  TIOCM_DTR: 0x2,
  TIOCM_RTS: 0x4,
  TIOCM_CTS: 0x20,
  TIOCM_CAR: 0x40,
  TIOCM_RNG: 0x80,
  TIOCM_DSR: 0x100,
};

/**
 * Linux's `struct termios2` takes any baud rate, and unlike libc's `cfsetspeed`
 * it means the same in every release.
 */
const LINUX = {
  // Before glibc 2.34 the message queues are in librt, and a look-up there also
  // finds everything in libc.
  library: "librt.so.1",
  needs: "glibc 2.28 or later",
  /** The functions that the library exports under another name. */
  symbols: {} as Record<string, string>,
  /** The requests that get and set a termios, then its size and offsets. */
  termios: {
    get: 0x802c542a,
    set: 0x402c542b,
    size: 44,
    c_iflag: 0,
    c_oflag: 4,
    c_cflag: 8,
    c_lflag: 12,
    c_cc: 17,
    c_ispeed: 36,
    c_ospeed: 40,
  },
  /** Where the name starts in a `struct dirent`. */
  d_name: 19,
  EAGAIN: 11,
  O_NOCTTY: 0x100,
  O_NONBLOCK: 0x800,
  O_CLOEXEC: 0x80000,
  F_DUPFD_CLOEXEC: 1030,
  SOL_SOCKET: 1,
  SO_TYPE: 3,
  VTIME: 5,
  VMIN: 6,
  VSTART: 8,
  VSTOP: 9,
  IXON: 0x400,
  IXOFF: 0x1000,
  ECHONL: 0x40,
  CS6: 0x10,
  CSIZE: 0x30,
  CSTOPB: 0x40,
  CREAD: 0x80,
  PARENB: 0x100,
  PARODD: 0x200,
  HUPCL: 0x400,
  CLOCAL: 0x800,
  CRTSCTS: 0x80000000,
  TCIFLUSH: 0,
  TCOFLUSH: 1,
  FIONREAD: 0x541b,
  TIOCOUTQ: 0x5411,
  TIOCMGET: 0x5415,
  TIOCMBIS: 0x5416,
  TIOCMBIC: 0x5417,
  TIOCSBRK: 0x5427,
  TIOCCBRK: 0x5428,
  // Each of the rest is 0 on a system that lacks it.
  CBAUD: 0x100f,
  BOTHER: 0x1000,
  CMSPAR: 0x40000000,
  IOSSIOSPEED: 0,
};

export type Table = typeof LINUX;

const MACOS: Table = {
  library: "/usr/lib/libSystem.B.dylib",
  needs: "macOS 11 or later",
  // The plain `select` refuses descriptors above 1023.
  symbols: { __errno_location: "__error", select: "select$DARWIN_EXTSN" },
  termios: {
    get: 0x40487413,
    set: 0x80487414,
    size: 72,
    c_iflag: 0,
    c_oflag: 8,
    c_cflag: 16,
    c_lflag: 24,
    c_cc: 32,
    c_ispeed: 56,
    c_ospeed: 64,
  },
  d_name: 21,
  EAGAIN: 35,
  O_NOCTTY: 0x20000,
  O_NONBLOCK: 0x4,
  O_CLOEXEC: 0x1000000,
  F_DUPFD_CLOEXEC: 67,
  SOL_SOCKET: 0xffff,
  SO_TYPE: 0x1008,
  VTIME: 17,
  VMIN: 16,
  VSTART: 12,
  VSTOP: 13,
  IXON: 0x200,
  IXOFF: 0x400,
  ECHONL: 0x10,
  CS6: 0x100,
  CSIZE: 0x300,
  CSTOPB: 0x400,
  CREAD: 0x800,
  PARENB: 0x1000,
  PARODD: 0x2000,
  HUPCL: 0x4000,
  CLOCAL: 0x8000,
  CRTSCTS: 0x30000,
  TCIFLUSH: 1,
  TCOFLUSH: 2,
  FIONREAD: 0x4004667f,
  TIOCOUTQ: 0x40047473,
  TIOCMGET: 0x4004746a,
  TIOCMBIS: 0x8004746c,
  TIOCMBIC: 0x8004746b,
  TIOCSBRK: 0x2000747b,
  TIOCCBRK: 0x2000747a,
  CBAUD: 0,
  BOTHER: 0,
  CMSPAR: 0,
  IOSSIOSPEED: 0x80085402,
};

/** On Intel the plain names give the `struct dirent` of before 2007. */
const INODE64 = { opendir: "opendir$INODE64", readdir: "readdir$INODE64" };

/** By `Deno.build`'s `os` and `arch`. */
export const TABLES: Record<string, Table> = {
  "linux x86_64": LINUX,
  "linux aarch64": LINUX,
  "darwin x86_64": { ...MACOS, symbols: { ...MACOS.symbols, ...INODE64 } },
  "darwin aarch64": MACOS,
};

let ours: Table | undefined;

/** This system's table. Throws where there is none. */
export function table(): Table {
  ours ??= TABLES[`${systemName()} ${globalThis.Deno?.build.arch}`];
  if (ours) return ours;
  throw notSupported("(it needs Deno on Linux or macOS, x86_64 or aarch64)");
}

export function systemName(): string {
  return globalThis.Deno?.build.os ?? "this runtime";
}

export function notSupported(why: string, cause?: unknown): SystemError {
  const reason = `not supported on ${systemName()} ${why}`;
  return new SystemError("ENOTSUP", reason, { cause });
}

/** The error for a feature that this system lacks. */
export function onlyOnLinux(feature: string): SystemError {
  return notSupported(`(it needs Deno on Linux for ${feature})`);
}

export function requireLinux(feature: string): void {
  if (systemName() !== "linux") throw onlyOnLinux(feature);
}

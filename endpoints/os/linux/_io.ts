/** System calls on descriptors of any kind. */
import type { AccessMode } from "../common/descriptor_types.ts";
import { check, checkReady, cString, libc } from "./_libc.ts";

// <asm-generic/fcntl.h>
const ACCESS_FLAGS = { "read": 0, "write": 1, "read-write": 2 };
const O_ACCMODE = 3;
const O_NOCTTY = 0o400;
const O_NONBLOCK = 0o4000;
const O_CLOEXEC = 0o2000000;
const F_GETFL = 3;
const F_SETFL = 4;
const F_DUPFD_CLOEXEC = 1030;
const F_GETPIPE_SZ = 1032;
const LOCK_EX = 2;
const LOCK_NB = 4;
const LOCK_UN = 8;

// <sys/socket.h>
const SOL_SOCKET = 1;
const SO_TYPE = 3;
const SHUT_WR = 1;

/** What every descriptor made here has: no call waits, no child inherits. */
export const PRIVATE_NONBLOCKING = O_NONBLOCK | O_CLOEXEC;

export function openFlags(mode: AccessMode): number {
  return ACCESS_FLAGS[mode] | PRIVATE_NONBLOCKING;
}

export function open(path: string, mode: AccessMode): number {
  return check(libc().open(cString(path), openFlags(mode) | O_NOCTTY));
}

/** Linux releases the descriptor whatever `close` returns. */
export function close(fd: number): void {
  libc().close(fd);
}

/** The count read, or undefined if nothing is there yet. */
export function read(fd: number, target: Uint8Array): number | undefined {
  const size = BigInt(target.length);
  return checkReady(libc().read(fd, target as BufferSource, size));
}

/** The count written, or undefined if there is no room yet. */
export function write(fd: number, bytes: Uint8Array): number | undefined {
  const size = BigInt(bytes.length);
  return checkReady(libc().write(fd, bytes as BufferSource, size));
}

/** The copy is never one of the three standard descriptors. */
export function duplicate(fd: number): number {
  return check(libc().fcntl(fd, F_DUPFD_CLOEXEC, 3));
}

/** Undefined if `fd` is not open. */
export function accessMode(fd: number): AccessMode | undefined {
  const status = libc().fcntl(fd, F_GETFL, 0);
  if (status < 0) return undefined;
  const flags = status & O_ACCMODE;
  if (flags === ACCESS_FLAGS.read) return "read";
  return flags === ACCESS_FLAGS.write ? "write" : "read-write";
}

/**
 * Makes one call on a descriptor that may be in blocking mode. The mode is
 * shared with every copy, such as a shell's terminal, so it is put back at once.
 */
export function withoutBlocking<T>(fd: number, call: () => T): T {
  const flags = check(libc().fcntl(fd, F_GETFL, 0));
  if (flags & O_NONBLOCK) return call();
  check(libc().fcntl(fd, F_SETFL, flags | O_NONBLOCK));
  try {
    return call();
  } finally {
    libc().fcntl(fd, F_SETFL, flags);
  }
}

/** Takes the advisory lock. False if another open file has it. */
export function tryLock(fd: number): boolean {
  return checkReady(libc().flock(fd, LOCK_EX | LOCK_NB)) !== undefined;
}

export function unlock(fd: number): void {
  libc().flock(fd, LOCK_UN);
}

export function isSocket(fd: number): boolean {
  const [type, size] = [Int32Array.of(0), Int32Array.of(4)];
  return libc().getsockopt(fd, SOL_SOCKET, SO_TYPE, type, size) === 0;
}

export function shutdownWrite(fd: number): void {
  check(libc().shutdown(fd, SHUT_WR));
}

export function createPipe(): [reader: number, writer: number] {
  const ends = new Int32Array(2);
  check(libc().pipe2(ends, PRIVATE_NONBLOCKING));
  return [ends[0]!, ends[1]!];
}

/** True for either end of a pipe or a FIFO. */
export function isPipe(fd: number): boolean {
  return libc().fcntl(fd, F_GETPIPE_SZ, 0) >= 0;
}

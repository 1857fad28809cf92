/**
 * System calls on descriptors and paths. Deno's own calls would need
 * `--allow-all` for /dev and /sys.
 */
import { attempt } from "../common/_system_error.ts";
import type { AccessMode } from "../common/descriptor_types.ts";
import * as c from "./_libc.ts";
import { SHARED, table } from "./_tables.ts";

const { libc, check, checkReady } = c;
const { F_GETFL, F_SETFL, LOCK_EX, LOCK_NB, O_RDONLY, O_WRONLY } = SHARED;

/** Thread keys are few, so those from this number on are left to other code. */
const MAX_THREAD_KEY = 512n;

/** The thread key that closes each descriptor if this worker dies. */
const threadKeys = new Map<number, bigint>();
let closeAddress: Deno.PointerValue;

/** With these no call waits, and no child inherits the descriptor. */
export function openFlags(mode: AccessMode): number {
  const access = { read: O_RDONLY, write: O_WRONLY }[mode as string];
  return (access ?? SHARED.O_RDWR) | table().O_NONBLOCK | table().O_CLOEXEC;
}

export function open(path: string, mode: AccessMode): number {
  const flags = openFlags(mode) | table().O_NOCTTY;
  return check(libc().open(c.cString(path), flags));
}

/**
 * Has `fd` closed when this worker ends, however it ends. None of a worker's
 * code runs then, but libc passes each thread key's value to its destructor.
 */
export function closeWithWorker(fd: number): number {
  if (!("WorkerGlobalScope" in globalThis)) return fd;
  const slot = new BigUint64Array(1);
  closeAddress ??= c.addressOf("close");
  if (libc().pthread_key_create(slot, closeAddress) !== 0) return fd;
  const key = slot[0]!;
  threadKeys.set(fd, key);
  if (key < MAX_THREAD_KEY) libc().pthread_setspecific(key, BigInt(fd));
  else disown(fd);
  return fd;
}

function disown(fd: number): void {
  const key = threadKeys.get(fd);
  if (threadKeys.delete(fd)) libc().pthread_key_delete(key!);
}

/** The system releases the descriptor whatever `close` returns. */
export function close(fd: number): void {
  disown(fd);
  libc().close(fd);
}

/** For a device whose driver may wait in `close`. */
export async function closeOnThread(fd: number): Promise<void> {
  disown(fd);
  await libc().closeOnThread(fd);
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

/** Gives the call's own result, which is negative for a failure. */
export function fcntl(fd: number, command: number, value = 0): number {
  const argument = BigInt(value);
  return libc().fcntl(fd, command, argument, 0, 0, 0, 0, 0, argument);
}

/** Gives back `words`, which the request reads or fills in. */
export function ioctl(
  fd: number,
  request: number,
  words: Uint32Array<ArrayBuffer> = new Uint32Array(1),
): Uint32Array<ArrayBuffer> {
  check(libc().ioctl(fd, BigInt(request), words, 0, 0, 0, 0, 0, words));
  return words;
}

/** The copy is never one of the three standard descriptors. */
export function duplicate(fd: number): number {
  return check(fcntl(fd, table().F_DUPFD_CLOEXEC, 3));
}

/** Undefined if `fd` is not open. */
export function accessMode(fd: number): AccessMode | undefined {
  const status = fcntl(fd, F_GETFL);
  if (status < 0) return undefined;
  const access = status & SHARED.O_ACCMODE;
  if (access === O_RDONLY) return "read";
  return access === O_WRONLY ? "write" : "read-write";
}

/**
 * Makes one call on a descriptor that may be in blocking mode. The mode is
 * shared with every copy, such as a shell's terminal, so it is put back at once.
 */
export function withoutBlocking<T>(fd: number, call: () => T): T {
  const { O_NONBLOCK } = table();
  const flags = check(fcntl(fd, F_GETFL));
  if (flags & O_NONBLOCK) return call();
  check(fcntl(fd, F_SETFL, flags | O_NONBLOCK));
  try {
    return call();
  } finally {
    fcntl(fd, F_SETFL, flags);
  }
}

/** Takes the advisory lock. False if another open file has it. */
export function tryLock(fd: number): boolean {
  return checkReady(libc().flock(fd, LOCK_EX | LOCK_NB)) !== undefined;
}

export function unlock(fd: number): void {
  libc().flock(fd, SHARED.LOCK_UN);
}

export function isSocket(fd: number): boolean {
  const { SOL_SOCKET, SO_TYPE } = table();
  const [type, size] = [Int32Array.of(0), Int32Array.of(4)];
  return libc().getsockopt(fd, SOL_SOCKET, SO_TYPE, type, size) === 0;
}

export function shutdownWrite(fd: number): void {
  check(libc().shutdown(fd, SHARED.SHUT_WR));
}

export function createPipe(): [reader: number, writer: number] {
  const { O_NONBLOCK, O_CLOEXEC } = table();
  const ends = new Int32Array(2);
  if (attempt(() => libc().pipe2(ends, O_NONBLOCK | O_CLOEXEC)) !== 0) {
    // macOS has only this, where a child started meanwhile inherits the ends.
    check(libc().pipe(ends));
    for (const fd of ends) {
      fcntl(fd, SHARED.F_SETFD, SHARED.FD_CLOEXEC);
      fcntl(fd, F_SETFL, O_NONBLOCK);
    }
  }
  return [ends[0]!, ends[1]!];
}

/** The names in a folder. None if it is absent or hidden from this user. */
export function listFolder(path: string): string[] {
  const folder = libc().opendir(c.cString(path));
  if (folder === null) return orIfAbsent([]);
  const names = [];
  for (let entry; (entry = libc().readdir(folder)) !== null;) {
    names.push(Deno.UnsafePointerView.getCString(entry, table().d_name));
  }
  libc().closedir(folder);
  return names.filter((name) => name !== "." && name !== "..");
}

/** After a failed call: `fallback` if its path is absent or hidden. */
export function orIfAbsent<T>(fallback: T): T {
  const error = c.lastError();
  if (["ENOENT", "ENOTDIR", "EACCES"].includes(error.code)) return fallback;
  throw error;
}

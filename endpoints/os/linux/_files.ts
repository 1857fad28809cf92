/**
 * Calls on paths. They go through libc, since Deno's own calls need
 * `--allow-all` for /dev and /sys.
 */
import { attempt } from "../common/_system_error.ts";
import { close, open, read } from "./_io.ts";
import { check, cString, lastError, libc } from "./_libc.ts";

const PATH_MAX = 4096;
const AT_FDCWD = -100;
const STATX_BASIC_STATS = 0x7ff;
const STATX_SIZE = 256;
const STX_GID = 24;
const STX_MODE = 28;
const S_IFMT = 0o170000;
const S_IFIFO = 0o010000;
const S_IRGRP_IWGRP = 0o060;
/** Where `d_name` starts in a 64-bit `struct dirent`. */
const D_NAME_OFFSET = 19;

/** The names in a folder. None if it is absent or hidden from this user. */
export function listFolder(path: string): string[] {
  const folder = libc().opendir(cString(path));
  if (folder === null) return orIfAbsent([]);
  const names = [];
  for (let entry; (entry = libc().readdir(folder)) !== null;) {
    names.push(Deno.UnsafePointerView.getCString(entry, D_NAME_OFFSET));
  }
  libc().closedir(folder);
  return names.filter((name) => name !== "." && name !== "..");
}

/** A path with its links resolved, if it exists. */
export function realPath(path: string): string | undefined {
  const result = new Uint8Array(PATH_MAX);
  if (libc().realpath(cString(path), result) === null) {
    return orIfAbsent(undefined);
  }
  return new TextDecoder().decode(result.subarray(0, result.indexOf(0)));
}

/** The trimmed start of a small file, such as a sysfs attribute. */
export function readText(path: string): string {
  const fd = open(path, "read");
  try {
    const bytes = new Uint8Array(PATH_MAX);
    const count = read(fd, bytes) ?? 0;
    return new TextDecoder().decode(bytes.subarray(0, count)).trim();
  } finally {
    close(fd);
  }
}

/** The group, other than root's, whose members may read and write a file. */
export function groupWithAccess(path: string): string | undefined {
  const { gid = 0, mode = 0 } = attempt(() => status(path)) ?? {};
  if (gid === 0 || (mode & S_IRGRP_IWGRP) !== S_IRGRP_IWGRP) return undefined;
  const group = libc().getgrgid(gid);
  const name = group && new Deno.UnsafePointerView(group).getPointer(0);
  return name ? Deno.UnsafePointerView.getCString(name) : String(gid);
}

/** Makes a FIFO, unless something is at `path` already. */
export function ensureFifo(path: string, permissions: number): void {
  if (libc().mkfifo(cString(path), permissions) === 0) return;
  const error = lastError();
  if (error.code !== "EEXIST") throw error;
}

export function isFifoPath(path: string): boolean {
  return (status(path).mode & S_IFMT) === S_IFIFO;
}

/** `struct statx`, unlike `struct stat`, is the same on every architecture. */
function status(path: string): { gid: number; mode: number } {
  const statx = new DataView(new ArrayBuffer(STATX_SIZE));
  check(libc().statx(AT_FDCWD, cString(path), 0, STATX_BASIC_STATS, statx));
  return {
    gid: statx.getUint32(STX_GID, true),
    mode: statx.getUint16(STX_MODE, true),
  };
}

function orIfAbsent<T>(fallback: T): T {
  const error = lastError();
  if (["ENOENT", "ENOTDIR", "EACCES"].includes(error.code)) return fallback;
  throw error;
}

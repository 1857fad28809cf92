/**
 * What Deno does not ask the kernel about its sockets. Deno hides their
 * descriptors, so these are found among the process's by their addresses.
 */
import { SystemError } from "../common/_system_error.ts";
import { ioctl, listFolder } from "../posix/_io.ts";
import { check, importFromLibc, libc } from "../posix/_libc.ts";
import { NAME_SIZE, parseName, type SocketName } from "./_sockaddr.ts";

export { DatagramBatches } from "./_datagram_batches.ts";

const NAMING = {
  parameters: ["i32", "buffer", "buffer"],
  result: "i32",
} as const;

const calls = importFromLibc({
  getsockname: NAMING,
  getpeername: NAMING,
  setsockopt: {
    parameters: ["i32", "i32", "i32", "buffer", "u32"],
    result: "i32",
  },
});

const SOL_SOCKET = 1;
const SO_TYPE = 3;
const SO_RCVBUF = 8;
const SO_COOKIE = 57;
const SOCK_STREAM = 1;
const SOCK_DGRAM = 2;
const SHUT_RDWR = 2;
const SIOCOUTQ = 0x5411;
const SIOCOUTQNSD = 0x894b;
const MAX_BINDS = 100;

const name = new DataView(new ArrayBuffer(NAME_SIZE));
const size = new Uint32Array(1);
const value = new Int32Array(2);

/** The latest search, which also serves the others of many that close at once. */
let connections = new Map<string | undefined, number>();

/** The descriptor of a TCP connection of this process. */
export function findConnection(
  local: SocketName,
  remote: SocketName,
): number | undefined {
  const wanted = keyOf(local, remote);
  const known = connections.get(wanted);
  if (known !== undefined && endsOf(known) === wanted) return known;
  connections = new Map(sockets(SOCK_STREAM).map((fd) => [endsOf(fd), fd]));
  return connections.get(wanted);
}

/** The bytes that the peer has not acknowledged, and those of them not sent. */
export function sendQueue(fd: number): { bytes: number; unsent: number } {
  const [bytes, unsent] = [ioctl(fd, SIOCOUTQ), ioctl(fd, SIOCOUTQNSD)];
  return { bytes: bytes[0]!, unsent: unsent[0]! };
}

/** Ends a connection both ways, which wakes whatever waits on it. */
export function sever(fd: number): void {
  libc().shutdown(fd, SHUT_RDWR);
}

/**
 * Binds a UDP socket, and finds its descriptor: that of the one new socket on
 * its port. If a worker has bound the same port meanwhile, it binds again.
 */
export function bindAndFind<Socket extends { addr: unknown; close(): void }>(
  bind: () => Socket,
): [Socket, fd: number] {
  const cookieOf = (fd: number): string => `${option(fd, SO_COOKIE)}`;
  for (let binds = 0; binds < MAX_BINDS; binds++) {
    const before = new Set(sockets(SOCK_DGRAM).map(cookieOf));
    const socket = bind();
    const { port } = socket.addr as SocketName;
    const found = sockets(SOCK_DGRAM).filter((fd) =>
      nameOf(fd, "getsockname")?.port === port && !before.has(cookieOf(fd))
    );
    if (found.length === 1) return [socket, found[0]!];
    socket.close();
    if (found.length === 0) break;
  }
  const reason = "its descriptor cannot be found (check that /proc is mounted)";
  throw new SystemError("ENOTSUP", reason);
}

export function setReceiveBufferSize(fd: number, bytes: number): void {
  const asked = Int32Array.of(bytes);
  check(calls().setsockopt(fd, SOL_SOCKET, SO_RCVBUF, asked, 4));
  // Linux cuts the size down in silence, then doubles it for its bookkeeping.
  const most = receiveBufferSize(fd) / 2;
  if (most >= bytes) return;
  const reason = `"receiveBufferSize" is ${bytes}, and the system allows ` +
    `${most} (raise that with: sysctl -w net.core.rmem_max=${bytes})`;
  throw new SystemError("ENOBUFS", reason);
}

/** What a socket may hold, with the kernel's bookkeeping. */
export function receiveBufferSize(fd: number): number {
  return option(fd, SO_RCVBUF)![0]!;
}

function sockets(type: number): number[] {
  return listFolder("/proc/self/fd").map(Number)
    .filter((fd) => option(fd, SO_TYPE)?.[0] === type);
}

function option(fd: number, which: number): Int32Array | undefined {
  size[0] = value.byteLength;
  const result = libc().getsockopt(fd, SOL_SOCKET, which, value, size);
  return result === 0 ? value : undefined;
}

function nameOf(
  fd: number,
  call: "getsockname" | "getpeername",
): SocketName | undefined {
  size[0] = NAME_SIZE;
  return calls()[call](fd, name, size) === 0 ? parseName(name, 0) : undefined;
}

function endsOf(fd: number): string | undefined {
  const remote = nameOf(fd, "getpeername");
  const local = remote && nameOf(fd, "getsockname");
  return local && keyOf(local, remote);
}

function keyOf(local: SocketName, remote: SocketName): string {
  return `${local.hostname} ${local.port} ${remote.hostname} ${remote.port}`;
}

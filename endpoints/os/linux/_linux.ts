/** Linux, which adds epoll, sysfs and its serial drivers' modes to POSIX. */
import { type Flavor, HUNG_UP, READABLE } from "../posix/_flavor.ts";
import { close, fcntl, ioctl, open } from "../posix/_io.ts";
import { importFromLibc } from "../posix/_libc.ts";
import { table } from "../posix/_tables.ts";
import * as driver from "./_driver.ts";
import { Epoll } from "./_epoll.ts";
import { findPorts, groupWithAccess } from "./_files.ts";

const F_GETPIPE_SZ = 1032;

const calls = importFromLibc({
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32" },
});

export const LINUX: Flavor = {
  ...driver,
  Poller: Epoll,
  findPorts,
  groupWithAccess,
  awaitsWriter: (fd) =>
    fcntl(fd, F_GETPIPE_SZ) >= 0 && pollNow(fd, READABLE) !== HUNG_UP,
  unreadByPort(master, path): number {
    if (pollNow(master, 0) & HUNG_UP) return 0;
    const port = open(path, "read");
    try {
      // Unlike the count, a poll takes in input that is still on its way.
      const readable = pollNow(port, READABLE) & READABLE;
      return readable && Math.max(ioctl(port, table().FIONREAD)[0]!, 1);
    } finally {
      close(port);
    }
  },
};

/** What is true of a descriptor now, of `events`, a failure and a hang-up. */
function pollNow(fd: number, events: number): number {
  const pollfd = Int32Array.of(fd, events);
  calls().poll(pollfd, 1n, 0);
  return pollfd[1]! >>> 16;
}

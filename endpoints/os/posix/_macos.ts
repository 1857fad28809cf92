/** macOS, which has the plain POSIX terminal and nothing beside it. */
import { attempt } from "../common/_system_error.ts";
import type { Flavor } from "./_flavor.ts";
import { ioctl, listFolder } from "./_io.ts";
import { Select } from "./_select.ts";
import { onlyOnLinux, table } from "./_tables.ts";

export const MACOS: Flavor = {
  Poller: Select,
  // Each port is also a /dev/tty.*, which is for a modem that answers calls.
  findPorts: () =>
    listFolder("/dev").filter((name) => name.startsWith("cu."))
      .map((name) => ({ path: `/dev/${name}` })),
  // The driver behind every /dev/cu.* answers this, and a pty does not.
  isPty: (fd) => !attempt(() => ioctl(fd, table().TIOCMGET)),
  // Both sides of a pty are one terminal here, whose input is the port's.
  unreadByPort: (master) => ioctl(master, table().FIONREAD)[0]!,
  getModes: () => ({}),
  setModes(_fd, { rs485, lowLatency }): void {
    if (rs485) throw onlyOnLinux('RS-485, the "rs485" option');
    if (lowLatency) throw onlyOnLinux('the "lowLatency" option');
  },
  getErrorCounts(): never {
    throw onlyOnLinux("error counts");
  },
};

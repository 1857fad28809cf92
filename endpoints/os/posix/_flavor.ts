/** What a table cannot say of a system, which it supplies as code. */
import type * as serial from "../common/serial_types.ts";

// A set of events. poll(2) and epoll give these bits the same values.
export const READABLE = 0x1;
export const WRITABLE = 0x4;
export const FAILED = 0x8;
export const HUNG_UP = 0x10;

/** Bounds the life of a thread whose worker was terminated while it waited. */
export const THREAD_TIMEOUT = 2000;

/** A set of descriptors, each of which reports for as long as it is ready. */
export interface Poller {
  /** Sets the events to report. With none, `fd` leaves the set. */
  watch(fd: number, events: number): void;
  /** Blocks this thread until there are reports. False after `microseconds`. */
  poll(
    microseconds: number,
    report: (fd: number, events: number) => void,
  ): boolean;
  /**
   * Resolves when there are reports or {@link interrupt} is called, and now and
   * then for no reason. It keeps the process alive until then.
   */
  waitOnThread(): Promise<void>;
  interrupt(): void;
  close(): void;
}

/** The settings of a port that are no part of its termios. */
export type Modes = Pick<serial.TtySettings, "lowLatency" | "rs485">;

export interface Flavor {
  readonly Poller: new () => Poller;
  /** The ports that have hardware, in any order. It opens none. */
  findPorts(): serial.PortInfo[];
  /** The group, other than root's, whose members may read and write a file. */
  groupWithAccess?(path: string): string | undefined;
  /** True for a pipe whose writers have yet to come, though it reads as ended. */
  awaitsWriter?(fd: number): boolean;
  isPty(fd: number): boolean;
  /** How much a pty's port has yet to read; 0 if no program has it open. */
  unreadByPort(master: number, path: string): number;
  /** The rate that the chip makes, where its driver reports another. */
  trueRate?(fd: number, reported: number): number;
  getModes(fd: number): Modes;
  /** Sets those given, and throws unless they read back. */
  setModes(fd: number, modes: Modes): void;
  getErrorCounts(fd: number): serial.ErrorCounts;
}

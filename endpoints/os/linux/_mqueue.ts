/** System calls on POSIX message queues, which Linux makes descriptors. */
import { clarify, SystemError } from "../common/_system_error.ts";
import type * as types from "../common/descriptor_types.ts";
import { openFlags } from "../posix/_io.ts";
import { check, checkReady, cString, importFromLibc } from "../posix/_libc.ts";

const calls = importFromLibc({
  // Both of Linux's ABIs pass variadic arguments as they pass fixed ones.
  mq_open: { parameters: ["buffer", "i32", "u32", "buffer"], result: "i32" },
  mq_unlink: { parameters: ["buffer"], result: "i32" },
  mq_getattr: { parameters: ["i32", "buffer"], result: "i32" },
  mq_send: { parameters: ["i32", "buffer", "usize", "u32"], result: "i32" },
  mq_receive: {
    parameters: ["i32", "buffer", "usize", "buffer"],
    result: "i32",
  },
});

/** One less than MQ_PRIO_MAX. */
const MAX_PRIORITY = 32767;
/** HARD_MSGMAX and HARD_MSGSIZEMAX, which bind even a privileged process. */
export const MAX_MESSAGES = 65536;
export const MAX_MESSAGE_SIZE = 16 * 1024 * 1024;

const O_CREAT = 0o100;
const LIMITS = "/proc/sys/fs/mqueue";

// `struct mq_attr` is eight longs, of which the last four are reserved.
const MQ_ATTR_LONGS = 8;
const MQ_MAXMSG = 1;
const MQ_MSGSIZE = 2;
const MQ_CURMSGS = 3;
const DFLT_MSG = 10;
const DFLT_MSGSIZE = 8192;

export interface QueueCreation {
  permissions: number;
  maxMessages?: number;
  maxMessageSize?: number;
}

export function openQueue(
  name: string,
  mode: types.AccessMode,
  creation?: QueueCreation,
): number {
  const { permissions = 0, maxMessages, maxMessageSize } = creation ?? {};
  let attributes = null;
  if (maxMessages !== undefined || maxMessageSize !== undefined) {
    attributes = new BigInt64Array(MQ_ATTR_LONGS);
    attributes[MQ_MAXMSG] = BigInt(maxMessages ?? DFLT_MSG);
    attributes[MQ_MSGSIZE] = BigInt(maxMessageSize ?? DFLT_MSGSIZE);
  }
  const flags = openFlags(mode) | (creation ? O_CREAT : 0);
  return clarify(
    {
      EINVAL: `the queue is larger than the system allows (see ${LIMITS})`,
      ENOSPC: `there are too many queues (see ${LIMITS}/queues_max)`,
      // Linux also gives this code when the user's queues exceed RLIMIT_MSGQUEUE.
      EMFILE: "too many open files, or too much memory in queues " +
        '(raise the limit: "ulimit -n" or "ulimit -q")',
    },
    () => check(calls().mq_open(cString(name), flags, permissions, attributes)),
  );
}

export function unlinkQueue(name: string): void {
  check(calls().mq_unlink(cString(name)));
}

export function queueAttributes(fd: number): types.MessageQueueAttributes {
  const attributes = new BigInt64Array(MQ_ATTR_LONGS);
  check(calls().mq_getattr(fd, attributes));
  return {
    maxMessages: Number(attributes[MQ_MAXMSG]),
    maxMessageSize: Number(attributes[MQ_MSGSIZE]),
    messages: Number(attributes[MQ_CURMSGS]),
  };
}

/** The count sent, or undefined if the queue is full. */
export function sendMessage(
  fd: number,
  bytes: Uint8Array,
  priority: number,
  limit: number,
): number | undefined {
  const size = bytes.length;
  if (size > limit) {
    const reason = `${size} bytes exceed the queue's message size, ${limit}`;
    throw new SystemError("EMSGSIZE", reason);
  }
  if (!Number.isInteger(priority) || priority < 0 || priority > MAX_PRIORITY) {
    const range = `a whole number from 0 to ${MAX_PRIORITY}: got ${priority}`;
    throw new SystemError("EINVAL", `the priority must be ${range}`);
  }
  const sent = calls().mq_send(
    fd,
    bytes as BufferSource,
    BigInt(size),
    priority,
  );
  return checkReady(sent) === undefined ? undefined : size;
}

const priority = new Uint32Array(1);

/** `scratch` must have room for the largest message that the queue allows. */
export function receiveMessage(
  fd: number,
  scratch: Uint8Array<ArrayBuffer>,
): { bytes: Uint8Array; priority: number } | undefined {
  const size = checkReady(
    calls().mq_receive(fd, scratch, BigInt(scratch.length), priority),
  );
  if (size === undefined) return undefined;
  return { bytes: scratch.slice(0, size), priority: priority[0]! };
}

/** The C functions that are used, as Deno FFI declares them. */

// A `ssize_t` result is declared "i32", which spares a BigInt for each call; no
// transfer here nears 2 GiB. Both supported ABIs pass variadic integers and
// pointers as they pass fixed ones.

/** The functions that are called for each transfer. */
export const HOT_SYMBOLS = {
  read: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  write: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
  epoll_ctl: { parameters: ["i32", "i32", "i32", "buffer"], result: "i32" },
  epoll_wait: { parameters: ["i32", "buffer", "i32", "i32"], result: "i32" },
  ppoll: {
    parameters: ["buffer", "usize", "buffer", "pointer"],
    result: "i32",
  },
  mq_send: { parameters: ["i32", "buffer", "usize", "u32"], result: "i32" },
  mq_receive: {
    parameters: ["i32", "buffer", "usize", "buffer"],
    result: "i32",
  },
} as const;

export const SYMBOLS = {
  ...HOT_SYMBOLS,

  __errno_location: { parameters: [], result: "pointer" },
  strerror: { parameters: ["i32"], result: "pointer" },

  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  closeOnThread: {
    name: "close",
    parameters: ["i32"],
    result: "i32",
    nonblocking: true,
  },
  flock: { parameters: ["i32", "i32"], result: "i32" },
  getsockopt: {
    parameters: ["i32", "i32", "i32", "buffer", "buffer"],
    result: "i32",
  },
  shutdown: { parameters: ["i32", "i32"], result: "i32" },
  pipe2: { parameters: ["buffer", "i32"], result: "i32" },
  mkfifo: { parameters: ["buffer", "u32"], result: "i32" },

  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  ioctlValue: {
    name: "ioctl",
    parameters: ["i32", "usize", "usize"],
    result: "i32",
  },
  tcdrain: { parameters: ["i32"], result: "i32", nonblocking: true },

  epoll_create1: { parameters: ["i32"], result: "i32" },
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  pollOnThread: {
    name: "poll",
    parameters: ["buffer", "usize", "i32"],
    result: "i32",
    nonblocking: true,
  },

  mq_open: { parameters: ["buffer", "i32", "u32", "buffer"], result: "i32" },
  mq_unlink: { parameters: ["buffer"], result: "i32" },
  mq_getattr: { parameters: ["i32", "buffer"], result: "i32" },

  statx: {
    parameters: ["i32", "buffer", "i32", "u32", "buffer"],
    result: "i32",
  },
  getgrgid: { parameters: ["u32"], result: "pointer" },
  realpath: { parameters: ["buffer", "buffer"], result: "pointer" },
  opendir: { parameters: ["buffer"], result: "pointer" },
  readdir: { parameters: ["pointer"], result: "pointer" },
  closedir: { parameters: ["pointer"], result: "i32" },
} as const;

/** Loads the C library on first use, and reads its errors. */
import { getSystemErrorName } from "node:util";
import { EXPLANATIONS, SystemError } from "../common/_system_error.ts";

// A `ssize_t` result is declared "i32", which spares a BigInt for each call; no
// transfer here nears 2 GiB. Both supported ABIs pass variadic integers and
// pointers as they pass fixed ones.

/** The functions that are called for each transfer. */
const HOT_SYMBOLS = {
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

const SYMBOLS = {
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

// Before glibc 2.34 the message queues are in librt, and a look-up there also
// finds everything in libc.
const LIBRARY = "librt.so.1";

const EINTR = 4;
const EAGAIN = 11;

/** The general explanation also speaks of network ports. */
const NO_ACCESS = "permission denied (check its owner, group and mode)";

type Libc = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];
type Address = Deno.PointerObject<Deno.ForeignFunction>;

let functions: Libc | undefined;
let errno: Int32Array;

/** The C functions. Throws where they cannot be had. */
export function libc(): Libc {
  return functions ??= load();
}

/**
 * Makes the calls of a transfer about four times as cheap, until the result is
 * disposed. That takes milliseconds of compiling, and an open library, which a
 * test's leak check would report if it were kept for good.
 */
export function speedUpCalls(): Disposable {
  const plain = libc();
  const library = Deno.dlopen(LIBRARY, HOT_SYMBOLS);
  functions = { ...plain, ...library.symbols };
  return {
    [Symbol.dispose](): void {
      functions = plain;
      library.close();
    },
  };
}

function load(): Libc {
  const { os, arch } = globalThis.Deno?.build ?? { os: "this runtime" };
  if (os !== "linux" || (arch !== "x86_64" && arch !== "aarch64")) {
    throw new SystemError(
      "ENOTSUP",
      `not supported on ${os} (it needs Deno on Linux, x86_64 or aarch64)`,
    );
  }
  try {
    const loaded = bindByAddress();
    const location = loaded.__errno_location()!;
    errno = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(location, 4));
    return loaded;
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    const reason = "no permission to call the C library (run with --allow-ffi)";
    throw new SystemError("EPERM", reason, { cause });
  }
}

/** The addresses outlast the library's handle, as Deno itself links to it. */
function bindByAddress(): Libc {
  const entries = Object.entries<Deno.ForeignFunction>(SYMBOLS);
  const addresses: Record<string, Deno.ForeignStatic> = {};
  for (const [key, { name = key }] of entries) {
    addresses[key] = { name, type: "pointer" };
  }
  const library = Deno.dlopen(LIBRARY, addresses);
  const bound = entries.map(([key, definition]) => {
    const address = library.symbols[key] as Address;
    const pointer = new Deno.UnsafeFnPointer(address, definition);
    return [key, pointer.call.bind(pointer)];
  });
  library.close();
  return Object.fromEntries(bound);
}

/** The failure of the synchronous call that has just returned. */
export function lastError(): SystemError {
  const number = errno[0]!;
  const code = getSystemErrorName(-number) ?? `errno ${number}`;
  const explanation = code === "EACCES" ? NO_ACCESS : EXPLANATIONS[code];
  if (explanation) return new SystemError(code, explanation);
  const text = Deno.UnsafePointerView.getCString(libc().strerror(number)!);
  return new SystemError(code, text.charAt(0).toLowerCase() + text.slice(1));
}

/** Passes on a call's result, or throws its error. */
export function check(result: number): number {
  if (result < 0) throw lastError();
  return result;
}

/** As {@link check}, but gives undefined for a call that has to wait. */
export function checkReady(result: number): number | undefined {
  if (result >= 0) return result;
  if (errno[0] === EAGAIN || errno[0] === EINTR) return undefined;
  throw lastError();
}

export function cString(text: string): Uint8Array<ArrayBuffer> {
  if (text.includes("\0")) {
    throw new SystemError("EINVAL", "the name contains a NUL character");
  }
  return new TextEncoder().encode(`${text}\0`);
}

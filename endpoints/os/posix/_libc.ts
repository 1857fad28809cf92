/** Loads functions of the C library on first use, and reads their errors. */
import { EXPLANATIONS, SystemError } from "../common/_system_error.ts";
import { notSupported, SHARED, table } from "./_tables.ts";

type Declarations = Record<string, Deno.ForeignFunction>;
type Functions<D extends Declarations> = Deno.DynamicLibrary<D>["symbols"];

/** Gives C functions, or throws a `SystemError` that has the remedy. */
export interface Imports<D extends Declarations> {
  (): Functions<D>;
  /**
   * Makes calls of these about four times as cheap, until the result is
   * disposed. That takes milliseconds of compiling, and an open library, which
   * a test's leak check would report if it were kept for good.
   */
  speedUp(...names: (keyof D & string)[]): Disposable;
}

/**
 * Apple's arm64 passes variadic arguments on the stack, which a fixed argument
 * reaches only in ninth place. So a call gives it both third and ninth.
 */
const PADDING = ["i32", "i32", "i32", "i32", "i32"] as const;

// A `ssize_t` result is declared "i32", which spares a BigInt for each call; no
// transfer here nears 2 GiB.
export const SYMBOLS = {
  __errno_location: { parameters: [], result: "pointer" },
  strerror: { parameters: ["i32"], result: "pointer" },
  calloc: { parameters: ["usize", "usize"], result: "pointer" },
  free: { parameters: ["buffer"], result: "void" },

  // Only O_CREAT, which is never given, would make `open` look for a third.
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  closeOnThread: {
    name: "close",
    parameters: ["i32"],
    result: "i32",
    nonblocking: true,
  },
  read: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  write: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  fcntl: {
    parameters: ["i32", "i32", "isize", ...PADDING, "isize"],
    result: "i32",
  },
  ioctl: {
    parameters: ["i32", "usize", "buffer", ...PADDING, "buffer"],
    result: "i32",
  },
  flock: { parameters: ["i32", "i32"], result: "i32" },
  pipe2: { parameters: ["buffer", "i32"], result: "i32" },
  pipe: { parameters: ["buffer"], result: "i32" },
  getsockopt: {
    parameters: ["i32", "i32", "i32", "buffer", "buffer"],
    result: "i32",
  },
  shutdown: { parameters: ["i32", "i32"], result: "i32" },

  tcflush: { parameters: ["i32", "i32"], result: "i32" },
  tcdrain: { parameters: ["i32"], result: "i32", nonblocking: true },
  tcgetpgrp: { parameters: ["i32"], result: "i32" },
  grantpt: { parameters: ["i32"], result: "i32" },
  unlockpt: { parameters: ["i32"], result: "i32" },
  ptsname_r: { parameters: ["i32", "buffer", "usize"], result: "i32" },

  opendir: { parameters: ["buffer"], result: "pointer" },
  readdir: { parameters: ["pointer"], result: "pointer" },
  closedir: { parameters: ["pointer"], result: "i32" },

  pthread_key_create: { parameters: ["buffer", "pointer"], result: "i32" },
  pthread_key_delete: { parameters: ["usize"], result: "i32" },
  pthread_setspecific: { parameters: ["usize", "usize"], result: "i32" },
} as const;

const ADDRESS = { type: "pointer", optional: true } as const;

/** The general explanation also speaks of network ports. */
const NO_ACCESS = "permission denied (check its owner, group and mode)";

/** The functions that every system has. */
export const libc: Imports<typeof SYMBOLS> = importFromLibc(SYMBOLS);

let errno: Int32Array;

/**
 * Declares C functions, and loads nothing until the result is called. One that
 * the library lacks throws `ENOTSUP` when it is called.
 */
export function importFromLibc<const D extends Declarations>(
  declarations: D,
): Imports<D> {
  let plain: Functions<D> | undefined;
  let functions: Functions<D> | undefined;
  const load = (): Functions<D> => functions ??= bind(declarations);
  function speedUp(...names: string[]): Disposable {
    plain ??= load();
    const library = openLibrary(
      names,
      (key) => ({ ...declarations[key]!, optional: true }),
    );
    const found = Object.entries(library.symbols).filter(([, call]) => call);
    const fast = functions = { ...plain, ...Object.fromEntries(found) };
    return {
      [Symbol.dispose](): void {
        if (functions === fast) functions = plain;
        library.close();
      },
    };
  }
  return Object.assign(load, { speedUp });
}

/** Null if the library lacks it. It stays valid, as Deno links to the library. */
export function addressOf(name: string): Deno.PointerValue {
  const library = openLibrary([name], () => ADDRESS);
  library.close();
  return library.symbols[name] as Deno.PointerValue;
}

function bind<D extends Declarations>(declarations: D): Functions<D> {
  const keys = Object.keys(declarations);
  const library = openLibrary(
    keys,
    (key) => ({ ...ADDRESS, name: declarations[key]!.name }),
  );
  library.close();
  const functions = Object.fromEntries(keys.map((key) => {
    const address = library.symbols[key] as Deno.PointerObject<never> | null;
    if (!address) return [key, () => lacking(`${key}() in its C library`)];
    const pointer = new Deno.UnsafeFnPointer(address, declarations[key]!);
    return [key, pointer.call.bind(pointer)];
  }));
  // Found now, since looking for it after a failed call could change it.
  const { __errno_location = libc().__errno_location } = functions;
  const location = __errno_location() as Deno.PointerObject;
  errno ??= new Int32Array(Deno.UnsafePointerView.getArrayBuffer(location, 4));
  return functions as Functions<D>;
}

function openLibrary(
  keys: string[],
  declare: (key: string) => Deno.ForeignFunction | Deno.ForeignStatic,
): Deno.DynamicLibrary<Deno.ForeignLibraryInterface> {
  const { library, symbols } = table();
  const entries = keys.map((key) => {
    const { name = key, ...declaration } = declare(key);
    return [key, { ...declaration, name: symbols[name] ?? name }];
  });
  try {
    // This asks for all of FFI. Allowed only the library, `dlopen` would look
    // for it in the working folder.
    Deno.UnsafePointer.create(0n);
    return Deno.dlopen(library, Object.fromEntries(entries));
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) lacking(library, cause);
    const remedy = "run with --allow-ffi, and no list of paths";
    const reason = `no permission to call the C library (${remedy})`;
    throw new SystemError("EPERM", reason, { cause });
  }
}

function lacking(what: string, cause?: unknown): never {
  throw notSupported(`without ${what} (it needs ${table().needs})`, cause);
}

/**
 * Zeroed memory for a call on another thread, which `libc().free` gives back.
 * The call outlives a terminated worker, and the worker's own arrays do not.
 */
export function nativeWords(count: number): Int32Array<ArrayBuffer> {
  const address = libc().calloc(BigInt(count), 4n);
  if (!address) throw lastError();
  const memory = Deno.UnsafePointerView.getArrayBuffer(address, count * 4);
  return new Int32Array(memory);
}

/** The failure of the synchronous call that has just returned. */
export function lastError(): SystemError {
  const number = errno[0]!;
  const util = globalThis.process.getBuiltinModule("node:util");
  const code = util.getSystemErrorName(-number) ?? `errno ${number}`;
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
  const number = errno[0];
  if (number === table().EAGAIN || number === SHARED.EINTR) return undefined;
  throw lastError();
}

export function cString(text: string): Uint8Array<ArrayBuffer> {
  if (text.includes("\0")) {
    throw new SystemError("EINVAL", "the name contains a NUL character");
  }
  return new TextEncoder().encode(`${text}\0`);
}

/** The text before the first NUL. */
export function fromCString(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
}

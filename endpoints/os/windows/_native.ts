/** Loads Windows' libraries on first use, and holds memory and handles. */
import { latin1 } from "../../../_internal/bytes.ts";
import { SystemError } from "../common/_system_error.ts";
import { FUNCTIONS, WIN } from "./_abi.ts";

type Name = keyof typeof FUNCTIONS;
export type Library<N extends Name> = Deno.DynamicLibrary<
  typeof FUNCTIONS[N]
>["symbols"];

let loaded: (Library<"kernel32.dll"> & Library<"ntdll.dll">) | undefined;

/** The functions of kernel32 and ntdll. Throws where they cannot be had. */
export function win32(): NonNullable<typeof loaded> {
  return loaded ??= {
    ...bindByAddress("kernel32.dll"),
    ...bindByAddress("ntdll.dll"),
  };
}

/** Opens a library, which the caller has to close. */
export function openLibrary<const F extends Deno.ForeignLibraryInterface>(
  name: Name,
  functions: F,
): Deno.DynamicLibrary<F> {
  // With a list of paths, or at the prompt, Deno would look in the wrong folder.
  if (Deno.permissions.requestSync({ name: "ffi" }).state !== "granted") {
    throw new SystemError(
      "EPERM",
      "no permission to call Windows (run with --allow-ffi, and no list of paths)",
    );
  }
  return Deno.dlopen(name, functions);
}

/**
 * A test's leak check would report a library that stays open. These two are in
 * every process, so their addresses outlast the handle.
 */
function bindByAddress<N extends Name>(name: N): Library<N> {
  const functions = Object.entries<Deno.ForeignFunction>(FUNCTIONS[name]);
  const library = openLibrary(
    name,
    Object.fromEntries(functions.map(([key, { name = key }]) => {
      return [key, { name, type: "pointer" } as const];
    })),
  );
  const bound = functions.map(([key, definition]) => {
    const address = library.symbols[key] as Deno.PointerObject<never>;
    const pointer = new Deno.UnsafeFnPointer(address, definition);
    return [key, pointer.call.bind(pointer)];
  });
  library.close();
  return Object.fromEntries(bound);
}

/**
 * Zeroed memory outside the JavaScript heap. Windows may write to it after the
 * call has returned, even after the worker that made the call is terminated.
 */
export class NativeMemory implements Disposable {
  readonly address: bigint;
  /** Must not be touched after disposal. */
  readonly bytes: Uint8Array;

  static from(bytes: Uint8Array): NativeMemory {
    const memory = new NativeMemory(bytes.length);
    memory.bytes.set(bytes);
    return memory;
  }

  constructor(size: number) {
    this.address = win32().LocalAlloc(WIN.LPTR, BigInt(size));
    const pointer = Deno.UnsafePointer.create(this.address);
    if (!pointer) throw new SystemError("ENOMEM", "out of memory");
    const buffer = Deno.UnsafePointerView.getArrayBuffer(pointer, size);
    this.bytes = new Uint8Array(buffer);
  }

  [Symbol.dispose](): void {
    win32().LocalFree(this.address);
  }
}

/**
 * Has Windows close a handle when this worker's thread ends, since a worker that
 * fails or is terminated runs no more code. Gives the function that undoes that.
 */
export function closeWithWorker(handle: bigint): () => void {
  const calls = win32();
  let slot: number = WIN.FLS_OUT_OF_INDEXES;
  if ("WorkerGlobalScope" in globalThis) {
    const kernel32 = calls.GetModuleHandleW(wide("kernel32.dll"));
    const close = new Uint8Array(latin1("CloseHandle\0"));
    slot = calls.FlsAlloc(calls.GetProcAddress(kernel32, close));
  }
  if (slot === WIN.FLS_OUT_OF_INDEXES) return () => {};
  calls.FlsSetValue(slot, handle);
  return () => {
    calls.FlsSetValue(slot, 0n);
    calls.FlsFree(slot);
  };
}

/** Text as Windows takes it: UTF-16, with a NUL at the end. */
export function wide(text: string): Uint8Array<ArrayBuffer> {
  const units = `${text}\0`.split("").map((unit) => unit.charCodeAt(0));
  return new Uint8Array(Uint16Array.from(units).buffer);
}

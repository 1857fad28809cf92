/** A serial device's handle, from its name to its unplug or its close. */
import { viewOf } from "../../../_internal/bytes.ts";
import { busyPause, disconnected, NO_PORT } from "../common/_port.ts";
import { attempt, SystemError } from "../common/_system_error.ts";
import type { QueueSizes } from "../common/serial_types.ts";
import { STRUCTS, WIN } from "./_abi.ts";
import {
  CompletionLoop,
  type Outcome,
  type Transfer,
} from "./_completion_loop.ts";
import { closeWithWorker, NativeMemory, wide, win32 } from "./_native.ts";

/** `COM12`, `\\.\COM12`, `COM12:`, and other devices, but no file. */
const DEVICE = /^(?:[\\/]{2}[.?][\\/])?([^\\/:\0]{1,255}):?$/;

const ABSENT: number[] = [
  WIN.STATUS_OBJECT_NAME_NOT_FOUND,
  WIN.STATUS_OBJECT_NAME_INVALID,
  WIN.STATUS_OBJECT_PATH_NOT_FOUND,
  WIN.STATUS_NO_SUCH_DEVICE,
  WIN.STATUS_DEVICE_DOES_NOT_EXIST,
  WIN.STATUS_DELETE_PENDING,
];

/** A serial driver answers a second open with "access denied". */
const TAKEN: number[] = [
  WIN.STATUS_ACCESS_DENIED,
  WIN.STATUS_SHARING_VIOLATION,
  WIN.STATUS_DEVICE_BUSY,
];

const errors = new Uint32Array(1);
const comstat = new Uint8Array(STRUCTS.COMSTAT.size);

export class Device {
  readonly #handle: bigint;
  readonly #disown: () => void;
  readonly #transfers = new Set<Transfer>();
  #loop: CompletionLoop | undefined;
  #tick!: () => void;
  /** Why no call works any more: an unplug, or `close()`. */
  #ended: SystemError | undefined;

  static async open(path: string): Promise<Device> {
    return new Device(await openHandle(path));
  }

  private constructor(handle: bigint) {
    this.#handle = handle;
    this.#disown = closeWithWorker(handle);
  }

  /** Throws once it is gone or closed. */
  get handle(): bigint {
    if (this.#ended) throw this.#ended;
    return this.#handle;
  }

  /** Allows transfers. From now on `onGone` repeats while the device is gone. */
  watch(onGone: (reason: SystemError) => void): void {
    this.#tick = () => {
      if (!attempt(() => this.queueSizes())) onGone(this.#ended!);
    };
    this.#loop = CompletionLoop.join(this.handle, this.#tick);
  }

  /** Starts to write the bytes, or to read as many as the number says. */
  start(what: Uint8Array | number): Transfer {
    const transfer = this.#loop!.start(this.handle, what);
    this.#transfers.add(transfer);
    transfer.done.then(() => this.#transfers.delete(transfer));
    return transfer;
  }

  /** Drivers report an unplug in many ways, so any failure counts as one. */
  check({ status }: Outcome): void {
    if (status === WIN.STATUS_SUCCESS || status === WIN.STATUS_TIMEOUT) return;
    throw this.#ended ??= disconnected(`status ${hex(status)}`);
  }

  /** Every driver answers this while its device is there. */
  queueSizes(): QueueSizes {
    if (!win32().ClearCommError(this.handle, errors, comstat)) {
      throw this.#ended = disconnected();
    }
    const { cbInQue, cbOutQue } = STRUCTS.COMSTAT.decode(comstat);
    return { input: cbInQue, output: cbOutQue };
  }

  /** Makes a call that says only whether it worked. */
  control(call: (handle: bigint) => number, unsupported: string): void {
    if (call(this.handle)) return;
    this.queueSizes();
    throw new SystemError("ENOTSUP", unsupported);
  }

  cancelTransfers(): void {
    for (const transfer of this.#transfers) transfer.cancel();
  }

  /** Call it once, after {@link cancelTransfers}. */
  async close(): Promise<void> {
    this.#ended = new SystemError("EBADF", "it is closed");
    this.#disown();
    // A driver may wait here for its hardware to finish sending.
    await win32().closeOnThread(this.#handle);
    await Promise.all([...this.#transfers].map(({ done }) => done));
    await this.#loop?.leave(this.#tick);
  }
}

/** Opens it for overlapped I/O, on a thread, as Bluetooth takes seconds. */
async function openHandle(path: string): Promise<bigint> {
  const device = DEVICE.exec(path)?.[1];
  if (device === undefined) {
    const reason = 'no such port (on Windows, a port has a name like "COM3")';
    throw new SystemError("ENOENT", reason);
  }
  using text = NativeMemory.from(wide(`\\??\\${device}`));
  using name = NativeMemory.from(STRUCTS.UNICODE_STRING.encode({
    Length: text.bytes.length - 2,
    MaximumLength: text.bytes.length,
    Buffer: text.address,
  }));
  using attributes = NativeMemory.from(STRUCTS.OBJECT_ATTRIBUTES.encode({
    Length: STRUCTS.OBJECT_ATTRIBUTES.size,
    ObjectName: name.address,
    Attributes: WIN.OBJ_CASE_INSENSITIVE,
  }));
  using statusBlock = new NativeMemory(STRUCTS.IO_STATUS_BLOCK.size);
  using handle = new NativeMemory(8);
  const create = (): Promise<number> =>
    win32().NtCreateFile(
      handle.address,
      WIN.GENERIC_READ + WIN.GENERIC_WRITE,
      attributes.address,
      statusBlock.address,
      0n, // AllocationSize
      0, // FileAttributes
      0, // ShareAccess
      WIN.FILE_OPEN,
      WIN.FILE_NON_DIRECTORY_FILE,
      0n, // EaBuffer
      0, // EaLength
    );
  let status = await create();
  for (const pause = busyPause(); TAKEN.includes(status);) {
    await pause();
    status = await create();
  }
  if (status === WIN.STATUS_SUCCESS) {
    return viewOf(handle.bytes).getBigUint64(0, true);
  }
  if (ABSENT.includes(status)) throw new SystemError("ENOENT", NO_PORT);
  throw new SystemError(
    "EIO",
    `its driver failed with status ${hex(status)} (plug the device in again)`,
  );
}

function hex(status: number): string {
  return `0x${status.toString(16).padStart(8, "0")}`;
}

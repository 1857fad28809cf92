/**
 * Reads and writes for all of this thread's ports, with one completion port and
 * so one waiting thread. A thread for each would hold up Deno's file I/O.
 */
import { viewOf } from "../../../_internal/bytes.ts";
import { afterTurn, refTimer } from "../../../_internal/timers.ts";
import { SystemError } from "../common/_system_error.ts";
import { HANDLES, STRUCTS, WIN } from "./_abi.ts";
import { closeWithWorker, NativeMemory, win32 } from "./_native.ts";

const TICK_INTERVAL = 250;
const MAX_PACKETS = 64;
/** Nothing interrupts the wait of a terminated worker, so it ends by itself. */
const MAX_WAIT = 500;
/** A port ignores the file position, but an overlapped call has to give one. */
const POSITION = new BigUint64Array(1);

/** How a transfer ended. Even a failed one may have moved bytes. */
export interface Outcome {
  status: number;
  count: number;
  /** What a read brought. */
  input?: Uint8Array;
}

/** A read or a write that Windows has been given. */
export interface Transfer {
  readonly done: Promise<Outcome>;
  /** Sets whether it keeps the process alive, as it does at first. */
  keepAlive(wanted: boolean): void;
  /** Asks the driver to end it early, and keeps the process alive for that. */
  cancel(): void;
}

export class CompletionLoop {
  static #shared: CompletionLoop | undefined;

  readonly #port = createPort();
  readonly #disown = closeWithWorker(this.#port);
  /** The packets that a wait brings, and then their number. */
  readonly #packets = new NativeMemory(
    MAX_PACKETS * STRUCTS.OVERLAPPED_ENTRY.size + 4,
  );
  /** What to do with each packet that is still to come, by its id. */
  readonly #expected = new Map<bigint, () => void>();
  readonly #awaited = new Set<bigint>();
  /** What each member does a few times a second. */
  readonly #members = new Set<() => void>();
  readonly #ticker = setInterval(() => this.#tick(), TICK_INTERVAL);
  #lastId = 0n;
  #running = false;
  #onThread = false;
  #stopped: (() => void) | undefined;

  /** Adds a handle to the loop, which is made for its first member. */
  static join(handle: bigint, tick: () => void): CompletionLoop {
    const loop = CompletionLoop.#shared ??= new CompletionLoop();
    loop.#members.add(tick);
    if (win32().CreateIoCompletionPort(handle, loop.#port, 0n, 0)) return loop;
    void loop.leave(tick);
    throw new SystemError("EIO", "its driver has no overlapped I/O");
  }

  private constructor() {
    refTimer(this.#ticker, false);
  }

  /**
   * Call it when the member's transfers are done. For the last member it
   * resolves once the loop holds nothing.
   */
  async leave(tick: () => void): Promise<void> {
    this.#members.delete(tick);
    if (this.#members.size > 0) return;
    CompletionLoop.#shared = undefined;
    clearInterval(this.#ticker);
    if (this.#running) {
      await new Promise<void>((resolve) => this.#stopped = resolve);
    }
    this.#collectAll();
    this.#disown();
    win32().CloseHandle(this.#port);
    this.#packets[Symbol.dispose]();
  }

  /** Starts to write the bytes, or to read as many as the number says. */
  start(handle: bigint, what: Uint8Array | number): Transfer {
    const { NtReadFile, NtWriteFile, CancelIoEx } = win32();
    const reading = typeof what === "number";
    const size = reading ? what : what.length;
    const memory = new NativeMemory(STRUCTS.IO_STATUS_BLOCK.size + size);
    const data = memory.bytes.subarray(STRUCTS.IO_STATUS_BLOCK.size);
    if (!reading) data.set(what);

    const id = ++this.#lastId;
    const status = (reading ? NtReadFile : NtWriteFile)(
      ...[handle, 0n, 0n, id, memory.address] as const,
      memory.address + BigInt(STRUCTS.IO_STATUS_BLOCK.size),
      ...[size, POSITION, 0n] as const,
    );

    const { promise: done, resolve } = Promise.withResolvers<Outcome>();
    let pending = true;
    const settle = (status: number, count: number): void => {
      if (!pending) return;
      pending = false;
      this.#await(id, false);
      const input = reading ? data.slice(0, count) : undefined;
      resolve({ status, count, input });
    };
    const report = (): [status: number, count: number] => {
      const block = STRUCTS.IO_STATUS_BLOCK.decode(memory.bytes);
      return [block.Status, Number(block.Information)];
    };

    if (status >= WIN.ERROR_SEVERITY_ERROR) {
      // This is the one case in which no packet follows.
      settle(status, 0);
      memory[Symbol.dispose]();
    } else {
      this.#expected.set(id, () => {
        settle(...report());
        memory[Symbol.dispose]();
      });
      // One that moved nothing takes a turn, or a faulty driver could hang us.
      if (status === WIN.STATUS_SUCCESS && report()[1] > 0) settle(...report());
      else this.#await(id, true);
    }
    return {
      done,
      keepAlive: (wanted) => void (pending && this.#await(id, wanted)),
      cancel: () => {
        if (!pending) return;
        CancelIoEx(handle, memory.address);
        this.#await(id, true);
      },
    };
  }

  #await(id: bigint, wanted: boolean): void {
    if (wanted) {
      this.#awaited.add(id);
      if (!this.#running) afterTurn(this.#turn);
      this.#running = true;
    } else if (this.#awaited.delete(id) && this.#awaited.size === 0) {
      if (!this.#onThread) return;
      win32().PostQueuedCompletionStatus(this.#port, 0, 0n, 0n);
    }
  }

  readonly #turn = (): void => {
    if (this.#awaited.size === 0) {
      this.#running = false;
      this.#stopped?.();
    } else if (this.#collect()) {
      afterTurn(this.#turn);
    } else {
      this.#onThread = true;
      win32().dequeueOnThread(...this.#waitFor(MAX_WAIT)).then((found) => {
        this.#onThread = false;
        // The next turn comes after the promise chains, and knows what they want.
        afterTurn(this.#turn);
        if (found) this.#dispatch();
      });
    }
  };

  #tick(): void {
    if (!this.#onThread) this.#collectAll();
    for (const tick of this.#members) tick();
  }

  #collectAll(): void {
    while (this.#collect());
  }

  /** Handles the packets that have come, and says whether there were any. */
  #collect(): boolean {
    const found = win32().GetQueuedCompletionStatusEx(...this.#waitFor(0));
    if (found) this.#dispatch();
    return found !== 0;
  }

  #waitFor(ms: number): [bigint, bigint, number, bigint, number, number] {
    const { address, bytes } = this.#packets;
    const count = address + BigInt(bytes.length - 4);
    return [this.#port, address, MAX_PACKETS, count, ms, 0];
  }

  #dispatch(): void {
    const { bytes } = this.#packets;
    const count = viewOf(bytes).getUint32(bytes.length - 4, true);
    for (let index = 0; index < count; index++) {
      const { lpOverlapped: id } = STRUCTS.OVERLAPPED_ENTRY
        .decode(bytes.subarray(index * STRUCTS.OVERLAPPED_ENTRY.size));
      this.#expected.get(id)?.();
      this.#expected.delete(id);
    }
  }
}

function createPort(): bigint {
  // Windows holds packets back while this many threads that took one are busy.
  const threads = 0x7fff;
  const port = win32()
    .CreateIoCompletionPort(HANDLES.INVALID_HANDLE_VALUE, 0n, 0n, threads);
  if (!port) throw new SystemError("ENOMEM", "Windows has run out of handles");
  return port;
}

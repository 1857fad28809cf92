import { quote } from "./_checks.ts";
import { type PackedError, unpackError } from "./_remote_error.ts";
import { addDependent, removeDependent } from "./_tracking.ts";
import { type Reply, type Request, RETURN } from "./_wire.ts";

interface PendingCall {
  name: string;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  stopWatching?(): void;
}

/** The calls of one tunnel that await their reply. */
export class PendingCalls {
  readonly #calls = new Map<number, PendingCall>();

  get size(): number {
    return this.#calls.size;
  }

  add({ id, name }: Request, signal?: AbortSignal): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const call: PendingCall = { name, resolve, reject };
      this.#calls.set(id, call);
      if (!signal) return;
      const dependent = { disconnect: () => this.reject(id, signal.reason) };
      addDependent(signal, dependent);
      call.stopWatching = () => removeDependent(signal, dependent);
    });
  }

  /** Ignores the reply to a call that was aborted. */
  settle({ kind, id, args: [value] }: Reply): void {
    if (kind === RETURN) this.#take(id)?.resolve(value);
    else this.reject(id, unpackError(value as PackedError));
  }

  reject(id: number, error: unknown): void {
    this.#take(id)?.reject(error);
  }

  rejectAll(why: string, options?: ErrorOptions): void {
    for (const [id, { name }] of this.#calls) {
      this.reject(id, callError(name, why, options));
    }
  }

  #take(id: number): PendingCall | undefined {
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    call?.stopWatching?.();
    return call;
  }
}

export function callError(
  name: string,
  why: string,
  options?: ErrorOptions,
): Error {
  return new Error(`Cannot call ${quote(name)}: ${why}`, options);
}

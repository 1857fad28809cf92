import { onAbort } from "../../_internal/abort.ts";
import { quote } from "../../_internal/show.ts";
import { type PackedError, unpackError } from "./_remote_error.ts";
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
      const stopWatching = signal &&
        onAbort(signal, () => this.reject(id, signal.reason));
      this.#calls.set(id, { name, resolve, reject, stopWatching });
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
  return new Error(`Cannot call ${quote(String(name))}: ${why}`, options);
}

/** The life of a monitor, from opening its source to its exit code. */
import { Dispatcher, type Endpoint } from "@patchbay/core";
import { Output, showLive, type View } from "./display.ts";
import type { Simulator } from "./source.ts";
import { printable } from "./text.ts";

/** After Ctrl-C, how long output may take to go where it was sent. */
const GRACE_MS = 500;

export interface Reading {
  /** What feeds the source, if it is simulated. Its end is the session's. */
  simulator?: Simulator;
  /** What to keep on the screen, if standard output is a terminal. */
  view?: View;
  /** Runs before the source is opened. */
  before?(): unknown;
  /** Runs once the source is open. */
  after?(): unknown;
}

export class Session {
  readonly output: Output = new Output((error) =>
    this.end(error instanceof Deno.errors.BrokenPipe ? undefined : error)
  );
  /** Whether the source has been open, so that there is something to report. */
  opened = false;
  readonly #ended = Promise.withResolvers<unknown>();
  readonly #interrupted = Promise.withResolvers<void>();
  readonly #impatience = new AbortController();

  /** Resolves at Ctrl-C. */
  get interrupted(): Promise<void> {
    return this.#interrupted.promise;
  }

  /** Aborts a little after Ctrl-C. */
  get impatience(): AbortSignal {
    return this.#impatience.signal;
  }

  /** Ends the reading, which throws the error if there is one. */
  end(error?: unknown): void {
    this.#ended.resolve(error);
  }

  interrupt(): void {
    this.end();
    this.#interrupted.resolve();
    setTimeout(() => this.#impatience.abort(), GRACE_MS);
  }

  /** Delivers the source's input to its slots, until it ends or `end()`. */
  async read(source: Endpoint, reading: Reading): Promise<void> {
    const { simulator, view, before, after } = reading;
    using screen = new DisposableStack();
    const start = async (): Promise<void> => {
      await before?.();
      await source.start();
      this.opened = true;
      const name = JSON.stringify(String(source));
      console.error(
        `Reading ${simulator ? "a simulated receiver on " : ""}${name}`,
      );
      await after?.();
      if (view && Deno.stdout.isTerminal() && !screen.disposed) {
        screen.use(showLive(view, this.output));
      }
      await simulator?.run().then(() => this.end());
    };
    source.onClosed.connect((reason) => this.end(reason));
    start().catch((error) => this.end(error));
    const error = await this.#ended.promise;
    source.stop();
    if (error) throw error;
  }
}

/** Runs a monitor's `main`, and exits. A failure is told in one line. */
export async function runMonitor(
  main: (session: Session) => Promise<void>,
): Promise<never> {
  const session = new Session();
  try {
    using dispatcher = new Dispatcher();
    dispatcher.processSignal("SIGINT", () => session.interrupt());
    if (Deno.build.os !== "windows") {
      dispatcher.processSignal("SIGTERM", () => session.interrupt());
    }
    await main(session);
  } catch (error) {
    const first = error instanceof SuppressedError ? error.suppressed : error;
    console.error(printable(first.message));
    Deno.exit(1);
  }
  // A read of standard input cannot be cancelled, and would keep us waiting.
  Deno.exit(0);
}

/** What a monitor shows on standard output. */

const REDRAW_MS = 250;
const [ENTER_SCREEN, LEAVE_SCREEN] = [
  "\x1b[?1049h\x1b[?7l",
  "\x1b[?7h\x1b[?1049l",
];
const [HOME, CLEAR_LINE, CLEAR_REST] = ["\x1b[H", "\x1b[K", "\x1b[J"];

/** Gives the lines to show: a heading, and at most so many rows. */
export type View = (rows: number) => string;

/** Standard output, written in batches. */
export class Output {
  readonly #onFailure: (error: unknown) => void;
  #pending = "";

  constructor(onFailure: (error: unknown) => void) {
    this.#onFailure = onFailure;
  }

  print(text: string): void {
    if (this.#pending === "") queueMicrotask(() => this.flush());
    this.#pending += text;
  }

  flush(): void {
    let bytes = new TextEncoder().encode(this.#pending);
    this.#pending = "";
    try {
      while (bytes.length > 0) {
        bytes = bytes.subarray(Deno.stdout.writeSync(bytes));
      }
    } catch (error) {
      this.#onFailure(error);
    }
  }
}

/** Keeps a view on the terminal's other screen, until disposed. */
export function showLive(view: View, output: Output): Disposable {
  function draw(): void {
    const rows = Math.max((Deno.consoleSize().rows || 24) - 2, 1);
    output.print(
      HOME + view(rows).replaceAll("\n", `${CLEAR_LINE}\n`) +
        CLEAR_REST,
    );
  }
  output.print(ENTER_SCREEN);
  draw();
  const timer = setInterval(draw, REDRAW_MS);
  return {
    [Symbol.dispose](): void {
      clearInterval(timer);
      output.print(LEAVE_SCREEN);
      output.flush();
    },
  };
}

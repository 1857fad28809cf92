/** What the monitor shows on standard output. */
import type { Fleet, Vessel } from "./fleet.ts";

const REDRAW_MS = 250;
const [ENTER_SCREEN, LEAVE_SCREEN] = [
  "\x1b[?1049h\x1b[?7l",
  "\x1b[?7h\x1b[?1049l",
];
const [HOME, CLEAR_LINE, CLEAR_REST] = ["\x1b[H", "\x1b[K", "\x1b[J"];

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

/** AIS has no control characters, so names can be shown as they are. */
export function table(vessels: Vessel[]): string {
  const row = (
    mmsi: string,
    name = "",
    lat = "-",
    lon = "-",
    knots = "-",
  ): string =>
    `${mmsi.padEnd(11)}${name.padEnd(21)}${lat.padStart(10)}${
      lon.padStart(12)
    }${knots.padStart(7)}\n`;
  return row("MMSI", "NAME", "LATITUDE", "LONGITUDE", "KNOTS") +
    vessels.map(({ mmsi, name, position, knots }) =>
      row(
        String(mmsi).padStart(9, "0"),
        name,
        position?.lat.toFixed(5),
        position?.lon.toFixed(5),
        knots?.toFixed(1),
      )
    ).join("");
}

/** Keeps the table on the terminal's other screen, until disposed. */
export function showLive(fleet: Fleet, output: Output): Disposable {
  function draw(): void {
    const rows = Math.max((Deno.consoleSize().rows || 24) - 2, 1);
    output.print(
      HOME + table(fleet.vessels(rows)).replaceAll("\n", `${CLEAR_LINE}\n`) +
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

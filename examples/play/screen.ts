import type { Pixbuf } from "@patchbay/core";

const ENTER = "\x1b[?1049h\x1b[?25l"; // The alternate screen, with no cursor.
const LEAVE = "\x1b[0m\x1b[?25h\x1b[?1049l";
const HOME = "\x1b[H";
const ERASE = "\x1b[2J";
const ERASE_LINE = "\x1b[K";
const BACKDROP = 32;

/** The terminal as a display. Disposal restores it and leaves the last picture. */
export class Screen implements Disposable {
  #shown?: Pixbuf;
  #caption = "";

  constructor() {
    write(ENTER);
  }

  show(pixbuf: Pixbuf, caption: string = this.#caption): void {
    const resized = this.#shown &&
      this.#shown.width / this.#shown.height !== pixbuf.width / pixbuf.height;
    this.#shown = pixbuf;
    this.#caption = caption;
    const line = caption.slice(0, windowSize().columns - 1) + ERASE_LINE;
    write((resized ? ERASE : "") + HOME + halfBlocks(fitted(pixbuf)) + line);
  }

  /** For a window that has changed its size. */
  redraw(): void {
    write(ERASE);
    if (this.#shown) this.show(this.#shown);
  }

  [Symbol.dispose](): void {
    try {
      write(LEAVE + (this.#shown ? halfBlocks(fitted(this.#shown)) : ""));
    } catch (error) {
      if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
    }
  }
}

function windowSize(): { columns: number; rows: number } {
  const size = Deno.stdout.isTerminal() ? Deno.consoleSize() : undefined;
  return { columns: size?.columns || 80, rows: size?.rows || 24 };
}

/** Scales to the window, less a line for the caption. A cell is two pixels. */
function fitted(pixbuf: Pixbuf): Pixbuf {
  const { columns, rows } = windowSize();
  const factor = Math.min(
    columns / pixbuf.width,
    (rows - 1) * 2 / pixbuf.height,
  );
  const side = (length: number) => Math.max(Math.round(length * factor), 1);
  const filter = factor > 1 ? "nearest" : "smooth";
  return pixbuf.scale(side(pixbuf.width), side(pixbuf.height), { filter });
}

/** Each cell shows its upper pixel as the text and its lower one behind it. */
function halfBlocks(pixbuf: Pixbuf): string {
  let text = "";
  for (let y = 0; y < pixbuf.height; y += 2) {
    let current = "";
    for (let x = 0; x < pixbuf.width; x++) {
      const lower = y + 1 < pixbuf.height
        ? `48;2;${rgb(pixbuf, x, y + 1)}`
        : 49;
      const colors = `\x1b[38;2;${rgb(pixbuf, x, y)};${lower}m`;
      text += colors === current ? "▀" : `${colors}▀`;
      current = colors;
    }
    text += "\x1b[0m\n";
  }
  return text;
}

function rgb({ data, width }: Pixbuf, x: number, y: number): string {
  const at = (y * width + x) * 4;
  const opacity = data[at + 3]! / 255;
  const blend = (i: number) =>
    Math.round(BACKDROP + (data[at + i]! - BACKDROP) * opacity);
  return `${blend(0)};${blend(1)};${blend(2)}`;
}

function write(text: string): void {
  let rest = new TextEncoder().encode(text);
  while (rest.length > 0) rest = rest.subarray(Deno.stdout.writeSync(rest));
}

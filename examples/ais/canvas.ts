import { Pixbuf } from "@patchbay/core";

export type Colour = [red: number, green: number, blue: number];
export type Point = [x: number, y: number];

/** Drawing larger and shrinking at the end smooths the edges. */
const OVERSAMPLE = 2;
const GLYPH_PIXEL = 2;

/** Three pixels by five: each octal digit is a row. */
const GLYPHS: Record<string, number> = {
  "0": 0o75557,
  "1": 0o26227,
  "2": 0o71747,
  "3": 0o71717,
  "4": 0o55711,
  "5": 0o74717,
  "6": 0o74757,
  "7": 0o71111,
  "8": 0o75757,
  "9": 0o75717,
  "-": 0o00700,
  ".": 0o00002,
};

/** Just enough drawing for a chart: dots, lines and numbers. */
export class Canvas {
  readonly #pixbuf: Pixbuf;

  constructor(width: number, height: number, background: Colour) {
    this.#pixbuf = new Pixbuf(width * OVERSAMPLE, height * OVERSAMPLE);
    this.#fill(0, 0, width, height, background);
  }

  dot([x, y]: Point, colour: Colour, radius: number): void {
    const row = 1 / OVERSAMPLE;
    for (let dy = -radius; dy < radius; dy += row) {
      const half = Math.sqrt(radius ** 2 - (dy + row / 2) ** 2);
      this.#fill(x - half, y + dy, 2 * half, row, colour);
    }
  }

  line([x0, y0]: Point, [x1, y1]: Point, colour: Colour, radius: number): void {
    const steps = Math.ceil(Math.hypot(x1 - x0, y1 - y0) * OVERSAMPLE);
    for (let i = 0; i < steps; i++) {
      this.dot(
        [x0 + (x1 - x0) * i / steps, y0 + (y1 - y0) * i / steps],
        colour,
        radius,
      );
    }
  }

  number([left, top]: Point, text: string, colour: Colour): void {
    for (const [index, character] of [...text].entries()) {
      for (let cell = 0; cell < 15; cell++) {
        if (!(GLYPHS[character]! >> (14 - cell) & 1)) continue;
        const x = Math.round(left) + (index * 4 + cell % 3) * GLYPH_PIXEL;
        const y = Math.round(top) + Math.floor(cell / 3) * GLYPH_PIXEL;
        this.#fill(x, y, GLYPH_PIXEL, GLYPH_PIXEL, colour);
      }
    }
  }

  finish(): Pixbuf {
    const { width, height } = this.#pixbuf;
    return this.#pixbuf.scale(width / OVERSAMPLE, height / OVERSAMPLE);
  }

  #fill(x: number, y: number, w: number, h: number, colour: Colour): void {
    const { width, height, data } = this.#pixbuf;
    const edge = (at: number, limit: number): number =>
      Math.min(Math.max(Math.round(at * OVERSAMPLE), 0), limit);
    const pixel = [...colour, 255];
    for (let row = edge(y, height); row < edge(y + h, height); row++) {
      for (let column = edge(x, width); column < edge(x + w, width); column++) {
        data.set(pixel, (row * width + column) * 4);
      }
    }
  }
}

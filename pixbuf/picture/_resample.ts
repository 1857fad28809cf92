import type { Picture } from "./_pixels.ts";

/** Fills `target` with the pixel of `source` under each of its centres. */
export function resampleNearest(source: Picture, target: Picture): void {
  let to = 0;
  for (let y = 0; y < target.height; y++) {
    const row = Math.floor((y + 0.5) * source.height / target.height);
    for (let x = 0; x < target.width; x++) {
      const column = Math.floor((x + 0.5) * source.width / target.width);
      const from = (row * source.width + column) * 4;
      for (let i = 0; i < 4; i++) target.data[to++] = source.data[from + i]!;
    }
  }
}

/**
 * Fills `target` with the mean of `source` under a box around each pixel. The
 * box is at least one source pixel wide, which makes an enlargement bilinear.
 */
export function resampleSmooth(source: Picture, target: Picture): void {
  const { data } = source;
  let to = 0;
  for (let y = 0; y < target.height; y++) {
    const top = boxEdge(y, -1, source.height, target.height);
    const bottom = boxEdge(y, 1, source.height, target.height);
    for (let x = 0; x < target.width; x++, to += 4) {
      const left = boxEdge(x, -1, source.width, target.width);
      const right = boxEdge(x, 1, source.width, target.width);
      let red = 0, green = 0, blue = 0, alpha = 0;
      for (let row = Math.floor(top); row < bottom; row++) {
        const rowShare = overlap(row, top, bottom);
        for (let column = Math.floor(left); column < right; column++) {
          const from = (row * source.width + column) * 4;
          // Weighing by alpha keeps the colour of invisible pixels out.
          const weight = rowShare * overlap(column, left, right) *
            data[from + 3]!;
          red += data[from]! * weight;
          green += data[from + 1]! * weight;
          blue += data[from + 2]! * weight;
          alpha += weight;
        }
      }
      if (alpha === 0) continue;
      target.data[to] = red / alpha;
      target.data[to + 1] = green / alpha;
      target.data[to + 2] = blue / alpha;
      target.data[to + 3] = alpha / ((right - left) * (bottom - top));
    }
  }
}

/** Where the box of target pixel `index` starts or ends, in source pixels. */
function boxEdge(
  index: number,
  side: -1 | 1,
  sourceSize: number,
  targetSize: number,
): number {
  const step = sourceSize / targetSize;
  const edge = (index + 0.5) * step + side * Math.max(step, 1) / 2;
  return Math.min(Math.max(edge, 0), sourceSize);
}

function overlap(pixel: number, start: number, end: number): number {
  return Math.min(pixel + 1, end) - Math.max(pixel, start);
}

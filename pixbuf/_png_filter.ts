import { corrupt } from "./pixbuf_error.ts";

const FILTER_NONE = 0;
export const FILTER_SUB = 1;
export const FILTER_UP = 2;
export const FILTER_AVERAGE = 3;
export const FILTER_PAETH = 4;

/** Undoes a row's filter in place. `step` is the bytes in a pixel, or 1. */
export function unfilterRow(
  filter: number,
  row: Uint8Array,
  above: Uint8Array,
  step: number,
): void {
  switch (filter) {
    case FILTER_NONE:
      return;
    case FILTER_SUB:
      return undoSub(row, step);
    case FILTER_UP:
      return undoUp(row, above);
    case FILTER_AVERAGE:
      return undoAverage(row, above, step);
    case FILTER_PAETH:
      return undoPaeth(row, above, step);
  }
  throw unknownFilter(filter);
}

export function unknownFilter(filter: number): Error {
  return corrupt("PNG", `a row has the unknown filter ${filter}`);
}

// These take one channel at a time, to keep a byte's neighbours in registers.

function undoSub(row: Uint8Array, step: number): void {
  const { length } = row;
  for (let channel = 0; channel < step; channel++) {
    for (let i = channel, left = 0; i < length; i += step) {
      row[i] = left = row[i]! + left & 255;
    }
  }
}

function undoUp(row: Uint8Array, above: Uint8Array): void {
  const { length } = row;
  for (let i = 0; i < length; i++) row[i] = row[i]! + above[i]!;
}

function undoAverage(row: Uint8Array, above: Uint8Array, step: number): void {
  const { length } = row;
  for (let channel = 0; channel < step; channel++) {
    for (let i = channel, left = 0; i < length; i += step) {
      row[i] = left = row[i]! + (left + above[i]! >> 1) & 255;
    }
  }
}

function undoPaeth(row: Uint8Array, above: Uint8Array, step: number): void {
  const { length } = row;
  for (let channel = 0; channel < step; channel++) {
    for (let i = channel, left = 0, corner = 0; i < length; i += step) {
      const up = above[i]!;
      row[i] = left = row[i]! + paeth(left, up, corner) & 255;
      corner = up;
    }
  }
}

/**
 * Which of a, b and c is nearest to a + b - c. It selects by masks, because in
 * a photograph the spec's branches are random.
 */
export function paeth(a: number, b: number, c: number): number {
  const swap = (a ^ b) & (a - b) >> 31;
  const low = b ^ swap;
  const high = a ^ swap;
  // High wins if this is at most low, else low if it is at least high, else c.
  const pivot = 3 * c - a - b;
  const lowOrC = low ^ (low ^ c) & (pivot - high) >> 31;
  return high ^ (high ^ lowOrC) & (low - pivot) >> 31;
}

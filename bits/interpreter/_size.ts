/** What is known about a field's width before any data is seen. */

export interface Size {
  /** The least width in bits. */
  min: number;
  /** The width is `min` plus a multiple of this: 0 (fixed), 8 or 1. */
  step: number;
  /** It may take all the input that remains. */
  greedy: boolean;
}

export function fixed(bits: number): Size {
  return { min: bits, step: 0, greedy: false };
}

/** One field after another. */
export function sequence(a: Size, b: Size): Size {
  const step = commonStep([a.step, b.step]);
  return { min: a.min + b.min, step, greedy: a.greedy || b.greedy };
}

/** Exactly one of several fields. */
export function either(sizes: Size[]): Size {
  const min = sizes.reduce((low, size) => Math.min(low, size.min), Infinity);
  const step = commonStep(sizes.flatMap((size) => [size.step, size.min - min]));
  return { min, step, greedy: sizes.some((size) => size.greedy) };
}

/** Two fields from one start: the longer of them. */
export function overlay(a: Size, b: Size): Size {
  const step = a.step === 0 && b.step === 0 ? 0 : 1;
  return { min: Math.max(a.min, b.min), step, greedy: a.greedy || b.greedy };
}

/** An item, a fixed number of times or as often as the data says. */
export function repeat(
  item: Size,
  count: { fixed?: number; isRest?: boolean } = {},
): Size {
  if (count.fixed !== undefined) {
    return { ...item, min: item.min * count.fixed };
  }
  const step = commonStep([item.min, item.step]);
  return { min: 0, step, greedy: count.isRest ?? false };
}

function commonStep(steps: number[]): number {
  if (steps.every((step) => step === 0)) return 0;
  return steps.every((step) => step % 8 === 0) ? 8 : 1;
}

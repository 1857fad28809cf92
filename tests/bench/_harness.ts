/** Measures contenders in interleaved rounds and prints their ratios. */
import { createRequire } from "node:module";

/** Loads a peer that `package.json` in this folder declares. */
export const peer = createRequire(import.meta.url);

/** One round of one contender. Returns its figure, such as a rate. */
export type Round = () => number | Promise<number>;

/** Makes a round out of an action that does `count` operations. */
export function rate(count: number, action: () => unknown): Round {
  return async () => {
    const start = performance.now();
    await action();
    return count / (performance.now() - start) * 1000;
  };
}

export interface CompareOptions {
  unit: string;
  rounds?: number;
  /** For times and sizes. Ratios are turned so that above 1 is our win. */
  lowerIsBetter?: boolean;
  /** The least ratio wanted, by the peer's name. */
  targets?: Record<string, number>;
}

/**
 * Prints each contender's median over the rounds, after one round to warm up,
 * and how many times better the first contender is.
 */
export async function compare(
  title: string,
  contenders: Record<string, Round>,
  { unit, rounds = 5, lowerIsBetter, targets = {} }: CompareOptions,
): Promise<void> {
  const rows = Object.entries(contenders).map(([name, run]) => (
    { name, run, figures: [] as number[] }
  ));
  for (let round = 0; round <= rounds; round++) {
    for (const { run, figures } of rows) {
      const figure = await run();
      if (round > 0) figures.push(figure);
    }
  }
  console.log(`\n${title}`);
  const ours = median(rows[0]!.figures);
  for (const [index, { name, figures }] of rows.entries()) {
    const figure = median(figures);
    const ratio = lowerIsBetter ? figure / ours : ours / figure;
    const target = targets[name];
    const verdict = target === undefined
      ? ""
      : ` (target ${target}: ${ratio >= target ? "met" : "MISSED"})`;
    console.log(
      `  ${name.padEnd(34)}${format(figure).padStart(9)} ${unit}` +
        (index === 0 ? "" : `   ratio ${ratio.toFixed(2)}${verdict}`),
    );
  }
}

export function median(figures: number[]): number {
  return figures.toSorted((a, b) => a - b)[figures.length >> 1]!;
}

export const { format } = new Intl.NumberFormat("en", {
  notation: "compact",
  maximumSignificantDigits: 3,
});

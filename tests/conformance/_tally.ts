/** Counts the cases of one data set, and keeps what went wrong. */
export class Tally {
  passed = 0;
  readonly failures: string[] = [];

  /** Runs one case, which fails by throwing. */
  async check(name: string, test: () => unknown): Promise<void> {
    try {
      await test();
      this.passed++;
    } catch (error) {
      this.failures.push(`${name}: ${(error as Error).message}`);
    }
  }
}

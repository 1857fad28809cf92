/** What the groups of installation checks have in common. */
import { fromCondaForge } from "../_conda.ts";

export const NODE_24 = await fromCondaForge("nodejs=24", "node");

/** Runs a program in a folder, and gives its output or throws. */
export type Run = (
  cwd: string,
  command: string,
  ...args: string[]
) => Promise<string>;

export type Result = [title: string, actual: string, expected: string];

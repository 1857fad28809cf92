/** Reads the report of serial_selftest.ts. */
import type { Program } from "../_support.ts";

/** Gives the exit code, the number of passes, and each other row's result. */
export async function reportOf(selftest: Program) {
  const { code, stdout, stderr } = await selftest.done;
  const rows = [...stdout.matchAll(/^\| (.+?) +\| (pass|FAIL|n\/a) +\|/gm)];
  const others = rows.filter((row) => row[2] !== "pass");
  return {
    text: stdout + stderr,
    summary: {
      code,
      passes: rows.length - others.length,
      others: Object.fromEntries(others.map((row) => row.slice(1))),
    },
  };
}

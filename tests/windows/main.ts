/**
 * `deno task test:windows` runs the tests and the demo on Windows' Deno, under
 * Wine. Arguments replace them with a command of your own, such as `test -A x`.
 */
import { join } from "node:path";
import { denoRunArgs, ROOT, tempDir } from "../_support.ts";
import type { Job } from "./wine/in_box.ts";
import { BOX, fetchImports, setUp } from "./wine/setup.ts";

const TIME_LIMIT = 20 * 60_000;

const COMMANDS = [
  ["task", "demo"],
  ["task", "test", "--no-check", "tests/windows"],
];

async function run(commands: string[][]): Promise<number> {
  using scratch = tempDir();
  const job: Job = {
    ...await setUp(),
    env: await fetchImports(),
    scratch: scratch.path,
    commands,
  };
  const script = join(import.meta.dirname!, "wine", "in_box.ts");
  const box = new Deno.Command("sh", {
    args: [
      ...[BOX, scratch.path, Deno.execPath()],
      ...denoRunArgs("-A", script, JSON.stringify(job)),
    ],
    cwd: ROOT,
  }).spawn();
  // unshare ignores the gentler signals.
  const timer = setTimeout(() => box.kill("SIGKILL"), TIME_LIMIT);
  const { code } = await box.status;
  clearTimeout(timer);
  return code;
}

Deno.exit(await run(Deno.args.length > 0 ? [Deno.args] : COMMANDS));

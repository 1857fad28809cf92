/**
 * `deno task test:windows` runs the tests and the demo on Windows' Deno, under
 * Wine. Arguments replace them with a command of your own, such as `test -A x`.
 */
import { join } from "node:path";
import { denoRunArgs, ROOT, tempDir } from "../_support.ts";
import type { Job } from "./wine/in_box.ts";
import { BOX, fetchImports, type Parts, setUp } from "./wine/setup.ts";

const TIME_LIMIT = 20 * 60_000;
const IMPORT_MAP = join(ROOT, "tests", "offline", "import_map.json");

const COMMANDS = [
  ["task", "demo"],
  // Types and packaging are the same everywhere, and slow to check under Wine.
  ["task", "test", "--no-check", "--parallel", "--ignore=tests/package"],
];

async function checkHeaders(): Promise<boolean> {
  const args = ["task", "--quiet", "test", "tests/windows/headers.ts"];
  const deno = new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).spawn();
  return (await deno.status).success;
}

async function runUnderWine(parts: Parts, commands: string[][]) {
  using scratch = tempDir();
  const job: Job = {
    ...parts,
    env: await fetchImports(),
    scratch: scratch.path,
    commands,
  };
  const script = join(import.meta.dirname!, "wine", "in_box.ts");
  const box = new Deno.Command("sh", {
    args: [
      ...[BOX, scratch.path, Deno.execPath()],
      ...denoRunArgs(
        "-A",
        "--import-map",
        IMPORT_MAP,
        script,
        JSON.stringify(job),
      ),
    ],
    cwd: ROOT,
  }).spawn();
  // unshare ignores the gentler signals.
  const timer = setTimeout(() => box.kill("SIGKILL"), TIME_LIMIT);
  const { success } = await box.status;
  clearTimeout(timer);
  return success;
}

const parts = await setUp();
const results = Deno.args.length > 0
  ? [await runUnderWine(parts, [Deno.args])]
  : [await checkHeaders(), await runUnderWine(parts, COMMANDS)];
Deno.exit(results.every(Boolean) ? 0 : 1);

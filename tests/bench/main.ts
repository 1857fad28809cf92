/** `deno task bench [SUITE...] [CORPUS]`: each suite in its own process. */
import { join } from "node:path";
import { denoRunArgs } from "../_support.ts";

const SUITES = [
  "signals",
  "threads",
  "bits",
  "ais",
  "endpoints",
  "serial",
  "channel",
  "import",
  "pixbuf",
];
const folder = import.meta.dirname!;

async function run(command: string, args: string[], cwd?: string) {
  const { code } = await new Deno.Command(command, { args, cwd }).spawn()
    .status;
  if (code !== 0) Deno.exit(code);
}

const chosen = Deno.args.filter((arg) => SUITES.includes(arg));
const rest = Deno.args.filter((arg) => !SUITES.includes(arg));
await run("npm", ["install", "--silent", "--no-package-lock"], folder);
for (const suite of chosen.length > 0 ? chosen : SUITES) {
  const file = join(folder, `${suite}.ts`);
  const flags = ["-A", "--v8-flags=--expose-gc"];
  await run(Deno.execPath(), denoRunArgs(...flags, file, ...rest));
}

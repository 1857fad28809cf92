/**
 * Runs inside box.sh: starts Wine and the far ends of its COM ports, and then
 * Windows' Deno, once for each command.
 */
import { join } from "node:path";
import { until } from "../../_support.ts";
import { tlsIdentity } from "../../endpoints/_support.ts";
import { serveFarEnds } from "./far_ends.ts";
import { type Parts, WINE, WINE_SETTINGS, WINESERVER } from "./setup.ts";

export interface Job extends Parts {
  scratch: string;
  /** Variables for Windows' Deno. */
  env: Record<string, string>;
  /** The arguments of each run. */
  commands: string[][];
}

const job: Job = JSON.parse(Deno.args[0]!);

function folder(name: string): string {
  const path = join(job.scratch, name);
  Deno.mkdirSync(path);
  return path;
}

/** A copy that costs nothing, and whose changes end with the box. */
function overlay(name: string, original: string): string {
  const copy = folder(name);
  const layers = `lowerdir=${original},upperdir=${folder(`${name}.changes`)},` +
    `workdir=${folder(`${name}.work`)}`;
  const args = ["-t", "overlay", "-o", layers, name, copy];
  const { success } = new Deno.Command("mount", { args, stderr: "inherit" })
    .outputSync();
  if (!success) throw new Error(`Cannot lay ${copy} over ${original}`);
  return copy;
}

const onDriveZ = (path: string) => `Z:${path.replaceAll("/", "\\")}`;

const prefix = overlay("prefix", job.prefix);
const uarts = folder("uarts");
const env = {
  ...job.env,
  ...WINE_SETTINGS,
  DENO_DIR: onDriveZ(job.env.DENO_DIR!),
  HOME: folder("home"),
  LD_PRELOAD: job.uart,
  WINEPREFIX: prefix,
  PATCHBAY_TLS_IDENTITY: JSON.stringify(await tlsIdentity()),
  PATCHBAY_UARTS: uarts,
  PATCHBAY_FAR_ENDS: String(await serveFarEnds(prefix, uarts)),
};
// Linux's programs cannot be had here, so their tests have to be skipped.
Deno.env.delete("PATCHBAY_NO_SKIP");

function start(program: string, args: string[]) {
  return new Deno.Command(program, { args, env, stdin: "null" }).spawn();
}

// As a daemon, the server would take the first pty for its own terminal.
start(WINESERVER, ["--foreground", "--persistent"]);
await until(() => Deno.readTextFileSync("/proc/net/unix").includes("socket"));

let failures = 0;
for (const args of job.commands) {
  console.log(`\n== deno.exe ${args.join(" ")}`);
  if (!(await start(WINE, [job.deno, ...args]).status).success) failures++;
}
Deno.exit(failures ? 1 : 0);

/**
 * `deno task test:older` runs a good part of the suite on the oldest Deno that
 * works, and the socket tests on the one release that never cancels a read.
 * npm supplies both. Arguments replace the paths to test.
 */
import { cpSync, globSync } from "node:fs";
import offline from "../offline/import_map.json" with { type: "json" };
import { ROOT, tempDir } from "../_support.ts";

/** The first to have `DisposableStack`, which endpoints need. */
const OLDEST = "2.2.10";
const TIME_LIMIT = 5 * 60_000;

const SOCKETS = [
  "tests/endpoints/core",
  "tests/endpoints/sockets",
  "tests/endpoints/endpoint_from_url_test.ts",
];

/** On the oldest, waits for a lock across workers hang, and 2 ms gaps can merge. */
const HANGING = [
  "tests/signals/locks",
  "tests/signals/tunnel",
  "tests/endpoints/framing/framed_endpoint_test.ts",
];

/** Names each file, since the oldest lets a named folder overrule `--ignore`. */
const withoutHanging = (paths: string[]) =>
  paths
    .flatMap((path) =>
      path.endsWith(".ts")
        ? path
        : globSync(`${path}/**/*_test.ts`, { cwd: ROOT })
    )
    .filter((file) => !HANGING.some((path) => file.startsWith(path)));

const RUNS: Record<string, string[]> = {
  [OLDEST]: withoutHanging([
    ...SOCKETS,
    "tests/endpoints/channel",
    "tests/endpoints/framing",
    "tests/signals",
  ]),
  "2.8.3": SOCKETS,
};

// The oldest cannot read the lock file, and the programs that tests start would.
const copy = tempDir();
cpSync(ROOT, copy.path, {
  recursive: true,
  filter: (path) => !/[\\/](\.git|node_modules|dist|deno\.lock)$/.test(path),
});
const imports = {
  ...offline.imports,
  "@std/assert": "./tests/older/assert.ts",
};
Deno.writeTextFileSync(`${copy.path}/map.json`, JSON.stringify({ imports }));

/** The program itself: the time limit would stop `npx`, and leave it running. */
function locate(version: string): string {
  const { success, stdout } = new Deno.Command("npx", {
    args: ["-y", `deno@${version}`, "eval", "console.log(Deno.execPath())"],
    cwd: copy.path,
    stderr: "inherit",
  }).outputSync();
  if (!success) throw new Error(`Cannot install Deno ${version}`);
  return new TextDecoder().decode(stdout).trim();
}

let passed = true;
for (const [version, paths] of Object.entries(RUNS)) {
  console.log(`\n== Deno ${version}`);
  const { success } = await new Deno.Command(locate(version), {
    args: [
      ...["test", "-A", "--no-check", "--import-map", "map.json"],
      ...Deno.args.length > 0 ? Deno.args : paths,
    ],
    cwd: copy.path,
    // The oldest ignores the machine's certificates, which a registry may need.
    env: { DENO_TLS_CA_STORE: "system,mozilla" },
    signal: AbortSignal.timeout(TIME_LIMIT),
  }).spawn().status;
  passed &&= success;
}
copy[Symbol.dispose]();
Deno.exit(passed ? 0 : 1);

/**
 * `deno task test:older` runs a good part of the suite on the oldest Deno that
 * works, and the socket tests on the one release that never cancels a read.
 * npm supplies both. Arguments replace the paths to test.
 */
import { cpSync } from "node:fs";
import offline from "../offline/import_map.json" with { type: "json" };
import { ROOT, tempDir } from "../_support.ts";

/** The first to have `DisposableStack`, which endpoints need. */
const OLDEST = "2.2.10";
const TIME_LIMIT = 10 * 60_000;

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

const RUNS: Record<string, string[]> = {
  [OLDEST]: [
    ...SOCKETS,
    "tests/endpoints/channel",
    "tests/endpoints/framing",
    "tests/signals",
    `--ignore=${HANGING.join()}`,
  ],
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

let passed = true;
for (const [version, paths] of Object.entries(RUNS)) {
  console.log(`\n== Deno ${version}`);
  const { success } = await new Deno.Command("npx", {
    args: [
      ...["-y", `deno@${version}`, "test", "-A", "--no-check"],
      ...["--import-map", "map.json"],
      ...Deno.args.length > 0 ? Deno.args : paths,
    ],
    cwd: copy.path,
    signal: AbortSignal.timeout(TIME_LIMIT),
  }).spawn().status;
  passed &&= success;
}
copy[Symbol.dispose]();
Deno.exit(passed ? 0 : 1);

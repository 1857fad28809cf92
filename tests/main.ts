/**
 * `deno task test` runs all tests in two processes at once, or those that its
 * arguments name. `deno test --parallel` would share one process, in which the
 * tests that count descriptors or take signals would disturb each other.
 */
import { stripVTControlCharacters } from "node:util";

const TEST = [
  ...["test", "-A", "--doc", "--preload", "./tests/skip_absent.ts"],
  ...["--import-map", "tests/offline/import_map.json"],
];
/** These need JSR, or are not ours. */
const NEVER = [
  "tests/std",
  "examples/std_streams.ts",
  "dist",
  "tests/bench/node_modules",
];
/** These mostly wait for the kernel and other programs, and take half the time. */
const WAITING = ["tests/endpoints", "tests/examples", "tests/devices"];

function start(args: string[], ignored: string[], stdout: "inherit" | "piped") {
  const ignore = `--ignore=${[...NEVER, ...ignored]}`;
  const options = { args: [...TEST, ignore, ...args], stdout };
  return new Deno.Command(Deno.execPath(), options).spawn();
}

if (Deno.args.length > 0) {
  Deno.exit((await start(Deno.args, [], "inherit").status).code);
}

const halves = [start([], WAITING, "piped"), start(WAITING, [], "piped")];
const total = { passed: 0, failed: 0, ignored: 0 };
// The first half shows as it runs, and the second after it.
const outputs = halves.map(({ stdout }) => stdout.tee());
const texts = outputs.map(([, copy]) => new Response(copy).text());
for (const [index, [shown]] of outputs.entries()) {
  await shown.pipeTo(Deno.stdout.writable, { preventClose: true });
  if (!(await halves[index]!.status).success) Deno.exitCode = 1;
  const text = stripVTControlCharacters(await texts[index]!);
  const summary = text.match(/^(ok|FAILED) \| .*/gm)?.at(-1) ?? "";
  for (
    const [, count, kind] of summary.matchAll(/(\d+) (passed|failed|ignored)/g)
  ) {
    total[kind as keyof typeof total] += Number(count);
  }
}
const { passed, failed, ignored } = total;
console.log(`${passed} passed, ${failed} failed, ${ignored} skipped`);

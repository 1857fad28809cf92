import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { example } from "../_support.ts";

Deno.test("examples/accumulators.ts takes a mean and stops on false", async () => {
  const { code, stdout } = await example("accumulators.ts").done;
  assertEquals(code, 0);
  assertEquals(stdout.split("\n"), [
    "Mean of 3 sensors: 21.0 °C",
    "Mean without the one in the sun: 19.5 °C",
    "Close draft.txt?",
    "  editor: no, it has unsaved changes",
    "  kept open",
    "Close notes.txt?",
    "  editor: yes",
    "  uploader: yes",
    "  closed",
    "",
  ]);
});

Deno.test("examples/worker_progress.ts draws each step of a blocking job", async () => {
  const { code, stdout } = await example("worker_progress.ts", "100000").done;
  assertEquals(code, 0);
  const drawn = [...stdout.matchAll(/(\d+)%/g)].map((match) => +match[1]!);
  assertEquals(drawn, Array.from({ length: 100 }, (_, index) => index + 1));
  assertStringIncludes(stdout, "9592 primes");
});

Deno.test("examples/worker_progress.ts draws while the job still runs", async () => {
  await using program = example("worker_progress.ts", "30000000");
  const { input } = await program.printed(/ 1%/);
  assert(!input.includes("primes"));
});

Deno.test("examples/worker_progress.ts explains itself and refuses a bad limit", async () => {
  const help = await example("worker_progress.ts", "--help").done;
  const bad = await example("worker_progress.ts", "many").done;
  assertEquals([help.code, bad.code], [0, 2]);
  assertStringIncludes(help.stdout, "Usage");
  assertStringIncludes(bad.stderr, "Usage");
});

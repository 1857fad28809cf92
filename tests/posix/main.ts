/**
 * `deno task test:posix` runs the serial tests on Linux as the port runs on
 * macOS, with `select` in the place of epoll: on ptys, and then in the VM.
 */
import { join, resolve } from "node:path";
import { ROOT, tempDir } from "../_support.ts";
import { selectImportMap } from "./import_map.ts";

const TESTS = [
  "tests/posix/no_epoll.ts",
  "tests/endpoints/serial",
  "tests/endpoints/descriptors",
  "tests/endpoints/core/contract_test.ts",
];

async function deno(args: string[], env = {}): Promise<boolean> {
  const command = new Deno.Command(Deno.execPath(), { args, env, cwd: ROOT });
  return (await command.spawn().status).success;
}

async function onPtys(): Promise<boolean> {
  using folder = tempDir();
  const map = join(folder.path, "import_map.json");
  Deno.writeTextFileSync(map, selectImportMap(resolve(ROOT)));
  const args = ["test", "-A", "--no-check", "--import-map", map, ...TESTS];
  return await deno(args, { PATCHBAY_IMPORT_MAP: map });
}

const passed = await onPtys() &&
  await deno(["run", "-A", "tests/uart/main.ts", "--select"]);
Deno.exit(passed ? 0 : 1);

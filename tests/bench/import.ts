/** What importing the library adds to start-up, beside the first release. */
import { pathToFileURL } from "node:url";
import { Program, ROOT, tempDir } from "../_support.ts";
import { compare, type Round } from "./_harness.ts";

const FIRST_RELEASE = "08264a3";

async function run(command: string, args: string[], cwd: string) {
  const { code, stderr } = await new Program(command, args, { cwd }).done;
  if (code !== 0) throw new Error(`${command} failed: ${stderr}`);
}

using dir = tempDir();
const archive = `${dir.path}/release.tar`;
await run("git", ["archive", "--output", archive, FIRST_RELEASE], ROOT);
await run("tar", ["-xf", archive], dir.path);

/** The time of a program that imports `mod.ts`, less that of an empty one. */
function added(name: string, root: string): Round {
  const time = async (program: string) => {
    const start = performance.now();
    const args = ["run", "--config", `${root}/deno.json`, program];
    await run(Deno.execPath(), args, dir.path);
    return performance.now() - start;
  };
  const source = `import "${pathToFileURL(`${root}/mod.ts`)}";`;
  Deno.writeTextFileSync(`${dir.path}/${name}.js`, source);
  Deno.writeTextFileSync(`${dir.path}/empty.js`, "");
  return async () => await time(`${name}.js`) - await time("empty.js");
}

await compare("The time that importing mod.ts adds, with a warm cache", {
  "this tree": added("now", ROOT),
  "the first release": added("then", dir.path),
}, {
  unit: "ms",
  rounds: 31,
  lowerIsBetter: true,
  targets: { "the first release": 1 },
});

/** `deno task test:install`: uses the package from outside, in each way. */
import { deepStrictEqual } from "node:assert/strict";
import { dirname, join } from "node:path";
import { Program, ROOT, tempDir } from "../_support.ts";
import { runInChromium } from "./_browser.ts";
import { driverRuns } from "./_drivers.ts";
import { endpointRuns } from "./_endpoints.ts";
import { pixbufRuns } from "./_pixbuf.ts";

const DENO = Deno.execPath();
const ALL_MODULES = "-5 7 128 128";
const PORTABLE = "3 42 true 1.5 ok 5";

using dir = tempDir();

async function run(cwd: string, command: string, ...args: string[]) {
  const { code, stdout, stderr } = await new Program(command, args, { cwd })
    .done;
  if (code === 0) return stdout.trim();
  throw new Error(`${command} ${args.join(" ")}\n${stdout}${stderr}`);
}

async function copy(from: string, to: string) {
  await Deno.mkdir(dirname(to), { recursive: true });
  await Deno.copyFile(from, to);
}

/** A repository of the working tree, so that uncommitted changes are tested. */
async function snapshot() {
  const clone = join(dir.path, "patchbay");
  const files = await run(
    ROOT,
    "git",
    "ls-files",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  for (const file of files.split("\n")) {
    await copy(join(ROOT, file), join(clone, file));
  }
  await run(clone, "git", "init");
  await run(clone, "git", "add", ".");
  await run(
    clone,
    "git",
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "-m",
    "Snapshot",
  );
  return clone;
}

async function newProject(name: string, config: string, content: object) {
  const project = join(dir.path, name);
  for (const file of ["all_modules.ts", "portable.js"]) {
    await copy(join(import.meta.dirname!, file), join(project, file));
  }
  await Deno.writeTextFile(join(project, config), JSON.stringify(content));
  return project;
}

async function npmProject(name: string, source: string) {
  const project = await newProject(name, "package.json", { type: "module" });
  await run(project, "npm", "install", "--no-audit", "--no-fund", source);
  return project;
}

/** No read permission is given: the codecs must load without it. */
function runAllModules(project: string) {
  const flags = [
    "--check",
    "--unstable-net",
    "--allow-net=127.0.0.1",
    "--allow-ffi",
  ];
  return run(project, DENO, "run", ...flags, "all_modules.ts");
}

function passed(title: string, actual: unknown, expected: unknown) {
  deepStrictEqual(actual, expected);
  console.log(`ok: ${title}`);
}

const clone = await snapshot();
const tarball = join(dir.path, "patchbay.tgz");
await run(clone, DENO, "pack", "--output", tarball);
const contents = (await run(clone, "tar", "-tzf", tarball)).split("\n");
const LIBRARY =
  /^package\/((_internal|signals|bits|endpoints|pixbuf)(\/\w+)+|mod|_pack)\.(js|d\.ts)$/;
passed(
  "the tarball holds only the library, README and licence",
  contents.filter((path) => !LIBRARY.test(path)).sort(),
  ["package/LICENSE", "package/README.md", "package/package.json"],
);

const packed = await npmProject("packed", tarball);
passed("the tarball runs in Deno", await runAllModules(packed), ALL_MODULES);

const onNode = `import { exercise } from "./portable.js";
  console.log(await exercise(await import("@patchbay/core/signals"), await import("@patchbay/core/bits")));`;
passed(
  "signals and bits run in Node",
  await run(packed, "node", "--input-type=module", "-e", onNode),
  PORTABLE,
);
passed(
  "signals and bits run in Chromium",
  await runInChromium(packed),
  PORTABLE,
);

for await (const result of pixbufRuns(packed, run)) passed(...result);
for await (const result of endpointRuns(packed, run)) passed(...result);
for await (const result of driverRuns(packed, run)) passed(...result);

const fromGit = await npmProject("from_git", `git+file://${clone}`);
passed("npm installs it from git", await runAllModules(fromGit), ALL_MODULES);

const linked = await newProject("linked", "deno.json", {});
await run(linked, DENO, "link", clone);
passed("deno link finds a clone", await runAllModules(linked), ALL_MODULES);

// Its `Event`, timers and others differ from Deno's. A link checks our source.
const withNodeTypes = await npmProject("node_types", "@types/node@26");
await Deno.writeTextFile(join(withNodeTypes, "deno.json"), "{}");
await run(withNodeTypes, DENO, "link", clone);
passed(
  "it type-checks in a project that has @types/node",
  await runAllModules(withNodeTypes),
  ALL_MODULES,
);

/** Builds what a guest boots: a kernel, and a root with Deno and the tests. */
import { cpSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { exists, ROOT } from "../_support.ts";
import { selectImportMap } from "../posix/import_map.ts";

export type Architecture = "amd64" | "arm64";

const NAMES = {
  amd64: { deno: "x86_64", npm: "x64" },
  arm64: { deno: "aarch64", npm: "arm64" },
};
const CACHE = join(
  Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"),
  "patchbay-uart",
);
const SOURCES = [
  ...["deno.json", "deno.lock", "mod.ts"],
  ...["_internal", "signals", "bits", "endpoints", "pixbuf", "examples"],
  ...["tests/_support.ts", "tests/offline", "tests/endpoints", "tests/uart"],
  "tests/posix",
];

async function sh(script: string, args: string[], cwd?: string) {
  const command = new Deno.Command("sh", {
    args: ["-ec", script, "sh", ...args],
    cwd,
  });
  if (!(await command.spawn().status).success) {
    throw new Error(`Cannot build the guest: "${script}" failed`);
  }
}

async function denoFor(architecture: Architecture): Promise<string> {
  const { deno, npm } = NAMES[architecture];
  if (Deno.build.arch === deno) return Deno.execPath();
  const folder = join(CACHE, `deno-${Deno.version.deno}-${architecture}`);
  const binary = join(folder, "package", "deno");
  if (exists(binary)) return binary;
  mkdirSync(folder, { recursive: true });
  const name = `@deno/linux-${npm}-glibc@${Deno.version.deno}`;
  await sh('tar xzf "$(npm pack --silent "$1")"; rm ./*.tgz', [name], folder);
  return binary;
}

export async function buildImage(
  architecture: Architecture,
  tests: string[],
  folder: string,
  select: boolean,
): Promise<{ kernel: string; initrd: string }> {
  const here = import.meta.dirname!;
  const system = join(CACHE, architecture);
  if (!exists(system)) {
    console.log(`Fetching Debian's ${architecture} kernel into ${system}`);
    await sh('sh "$@"', [join(here, "fetch_system.sh"), architecture, system]);
  }

  const root = join(folder, "root");
  await sh('cp -a "$@"', [join(system, "root"), root]);
  const deno = await denoFor(architecture);
  await sh('install "$@"', [deno, join(root, "bin", "deno")]);
  await sh('install "$@"', [join(here, "init.sh"), join(root, "init")]);
  const project = join(root, "patchbay");
  for (const path of SOURCES) {
    cpSync(join(ROOT, path), join(project, path), { recursive: true });
  }
  // The guest has no network, so it is given the npm packages that it imports.
  await sh(
    `DENO_DIR=../deno_dir "$1" cache --quiet --import-map tests/offline/import_map.json ${
      tests.join(" ")
    }`,
    [Deno.execPath()],
    project,
  );
  if (select) {
    const map = join(project, "tests/offline/import_map.json");
    Deno.writeTextFileSync(map, selectImportMap("/patchbay"));
  }
  await sh("find . | cpio --quiet -o -H newc -R 0:0 >../initrd", [], root);
  return { kernel: join(system, "kernel"), initrd: join(folder, "initrd") };
}

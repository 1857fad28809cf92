/** Gets Wine and Windows' Deno, and keeps what they need outside the tree. */
import { createHash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { exists, Program, ROOT, tempDir } from "../../_support.ts";

const PACKAGES = [
  ...["wine", "wine64", "gcc-mingw-w64-x86-64-win32"],
  ...["gcc", "libc6-dev", "iproute2", "openssl"],
];

const HERE = import.meta.dirname!;
export const BOX = join(HERE, "box.sh");
export const WINE = "/usr/lib/wine/wine64";
export const WINESERVER = "/usr/lib/wine/wineserver64";

const CACHE = join(
  Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"),
  "patchbay-windows",
);

/** What a run under Wine is made of. */
export interface Parts {
  /** deno.exe, with its shim beside it. */
  deno: string;
  /** The library built from uart.c. */
  uart: string;
  /** A new Wine prefix, which a run must not change. */
  prefix: string;
}

export const WINE_SETTINGS = {
  WINEDEBUG: "-all",
  WINELOADER: WINE,
  WINESERVER,
  // Wine would offer to download these, or open a window.
  WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
};

export async function setUp(): Promise<Parts> {
  await installPackages();
  const shim = join(HERE, "deno_shim.c");
  const uart = join(HERE, "uart.c");
  const wine = await output(WINE, ["--version"]);
  const deno = await cached(
    "deno",
    Deno.version.deno + read(shim),
    (folder) =>
      sh(
        `tar xzf "$(npm pack --silent "$1")" --strip-components=1 && rm ./*.tgz
      x86_64-w64-mingw32-gcc -O1 -shared -nostdlib -Wl,-e,DllMain \
        -o bcryptprimitives.dll "$2" -ladvapi32 -lkernel32`,
        [`@deno/win32-x64@${Deno.version.deno}`, shim],
        folder,
      ),
  );
  const library = await cached(
    "uart",
    read(uart),
    (folder) => sh('gcc -O1 -shared -fPIC -o uart.so "$1"', [uart], folder),
  );
  return {
    deno: join(deno, "deno.exe"),
    uart: join(library, "uart.so"),
    prefix: await cached("prefix", wine, makePrefix),
  };
}

/**
 * Nothing under Wine can reach a registry, so this fetches the npm packages
 * first. It gives the variables with which Deno finds them.
 */
export async function fetchImports(): Promise<Record<string, string>> {
  const env = {
    DENO_DIR: join(CACHE, "deno_dir"),
    NPM_CONFIG_REGISTRY: await output("npm", ["config", "get", "registry"]),
  };
  const { imports } = JSON.parse(read(join(ROOT, "deno.json")));
  const packages = Object.values<string>(imports)
    .filter((target) => target.startsWith("npm:"));
  await output(Deno.execPath(), ["cache", ...packages], { env, cwd: ROOT });
  return env;
}

async function installPackages(): Promise<void> {
  const query = ["-W", "-f", "${db:Status-Status}\n", ...PACKAGES];
  const { stdout } = await new Program("dpkg-query", query).done;
  if (stdout.match(/^installed$/gm)?.length === PACKAGES.length) return;
  const install = `apt-get install -y -qq --no-install-recommends ${
    PACKAGES.join(" ")
  }`;
  if (Deno.uid() !== 0) throw new Error(`First run: sudo ${install}`);
  console.log(`Running ${install}`);
  await sh(`apt-get update -qq; DEBIAN_FRONTEND=noninteractive ${install}`);
}

async function makePrefix(folder: string): Promise<void> {
  using scratch = tempDir();
  const script = `"$WINELOADER" wineboot --init
    "$WINELOADER" winecfg -v win10
    "$WINESERVER" --wait`;
  await output("sh", [BOX, scratch.path, "sh", "-ec", script], {
    env: { ...WINE_SETTINGS, WINEPREFIX: folder, HOME: scratch.path },
  });
}

/** A folder that `fill` makes once for each `key`, whole or not at all. */
async function cached(
  name: string,
  key: string,
  fill: (folder: string) => Promise<unknown>,
): Promise<string> {
  const hash = createHash("sha256").update(key).digest("hex").slice(0, 8);
  const folder = join(CACHE, `${name}-${hash}`);
  if (exists(folder)) return folder;
  console.log(`Making ${folder}`);
  mkdirSync(CACHE, { recursive: true });
  const draft = Deno.makeTempDirSync({ dir: CACHE, prefix: "draft-" });
  try {
    await fill(draft);
    Deno.renameSync(draft, folder);
  } finally {
    if (exists(draft)) Deno.removeSync(draft, { recursive: true });
  }
  return folder;
}

function sh(script: string, args: string[] = [], cwd?: string) {
  return output("sh", ["-ec", script, "sh", ...args], { cwd });
}

async function output(
  command: string,
  args: string[],
  options?: Deno.CommandOptions,
): Promise<string> {
  const { code, stdout, stderr } = await new Program(command, args, options)
    .done;
  if (code === 0) return stdout.trim();
  throw new Error(`${command} ${args.join(" ")} failed:\n${stderr}`);
}

function read(path: string): string {
  return Deno.readTextFileSync(path);
}

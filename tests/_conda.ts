/** Gets a program that Debian lacks from conda-forge, and keeps it outside the tree. */
import { homedir } from "node:os";
import { join } from "node:path";
import { exists, Program } from "./_support.ts";

const CACHE = join(
  Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"),
  "patchbay-conda",
);

/** The path of `program`, from a package such as `"zig=0.13.0"`. */
export async function fromCondaForge(
  spec: string,
  program: string,
): Promise<string> {
  const prefix = join(CACHE, spec.replace("=", "-"));
  // An environment holds its own path, so it cannot be made aside and renamed.
  const finished = join(prefix, "finished");
  if (!exists(finished)) {
    console.log(`Installing ${spec} from conda-forge into ${prefix}`);
    await install(spec, prefix);
    Deno.writeTextFileSync(finished, "");
  }
  return join(prefix, "bin", program);
}

async function install(spec: string, prefix: string): Promise<void> {
  if (exists(prefix)) Deno.removeSync(prefix, { recursive: true });
  const channel = ["--override-channels", "--channel", "conda-forge"];
  const args = ["create", "--quiet", "--yes", "--prefix", prefix, ...channel];
  let micromamba;
  try {
    micromamba = new Program("micromamba", [...args, spec]);
  } catch (cause) {
    throw new Error(`Cannot install ${spec}: put micromamba on PATH`, {
      cause,
    });
  }
  const { code, stdout, stderr } = await micromamba.done;
  if (code !== 0) {
    throw new Error(`Cannot install ${spec}:\n${stdout}${stderr}`);
  }
}

/** Helpers for tests that run outside programs, examples and child Denos. */
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../", import.meta.url));

export const WINDOWS = Deno.build.os === "windows";

/** Windows has no way to send another process a signal that it can handle. */
export const NO_SIGNALS = WINDOWS;

/** True within `deno task test:windows`, which has virtual COM ports. */
export const WINE = WINDOWS && Deno.env.has("PATCHBAY_FAR_ENDS");

/**
 * True when a program is not installed, for a test's `ignore` option.
 * `.ci/run` sets PATCHBAY_NO_SKIP, which turns such a skip into a failure.
 */
export function lacks(program: string): boolean {
  const folders = [...(Deno.env.get("PATH") ?? "").split(delimiter), "/sbin"];
  return skipUnless(folders.some((folder) => exists(join(folder, program))));
}

/** As {@link lacks}, for any other thing that a test needs. */
export function skipUnless(available: boolean): boolean {
  return !available && !Deno.env.has("PATCHBAY_NO_SKIP");
}

export function exists(path: string): boolean {
  try {
    Deno.lstatSync(path);
    return true;
  } catch {
    return false;
  }
}

/** A new folder, removed at the end of its `using` block. */
export function tempDir(): { path: string } & Disposable {
  const path = Deno.makeTempDirSync({ prefix: "patchbay-" });
  return {
    path,
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}

/**
 * The arguments that make `deno` run a file under the project's settings.
 * PATCHBAY_IMPORT_MAP passes on a map that points `@std` at a local copy.
 */
export function denoRunArgs(...args: string[]): string[] {
  const config = join(ROOT, "deno.json");
  const map = Deno.env.get("PATCHBAY_IMPORT_MAP");
  if (map) args.unshift("--import-map", map);
  return ["run", "--quiet", "--no-prompt", "--config", config, ...args];
}

/** The same for an example, with just the permissions on its `#!` line. */
export function exampleArgs(name: string, ...args: string[]): string[] {
  const path = join(ROOT, "examples", name);
  const shebang = /^#!.* deno run(.*)/.exec(Deno.readTextFileSync(path));
  if (!shebang) throw new Error(`${name} does not state its permissions`);
  return denoRunArgs(...shebang[1]!.match(/\S+/g) ?? [], path, ...args);
}

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

/** A running program whose output a test can wait for. Disposal kills it. */
export class Program implements AsyncDisposable {
  readonly child: Deno.ChildProcess;
  readonly done: Promise<Outcome>;
  readonly #text = { stdout: "", stderr: "" };
  #changed = Promise.withResolvers<void>();
  #ended = false;

  constructor(command: string, args: string[], options?: Deno.CommandOptions) {
    this.child = new Deno.Command(command, {
      stdin: "null",
      ...options,
      env: { NO_COLOR: "1", ...options?.env },
      args,
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const output = [this.#collect("stdout"), this.#collect("stderr")];
    this.done = Promise.all([this.child.status, ...output]).then(([status]) => {
      this.#ended = true;
      this.#changed.resolve();
      return { code: status.code, ...this.#text };
    });
  }

  /** Resolves once the output so far matches, and rejects if it never will. */
  async printed(pattern: RegExp): Promise<RegExpExecArray> {
    while (true) {
      const { stdout, stderr } = this.#text;
      const match = pattern.exec(stdout) ?? pattern.exec(stderr);
      if (match) return match;
      if (this.#ended) throw new Error(`No ${pattern} in: ${stdout}${stderr}`);
      await this.#changed.promise;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.child[Symbol.asyncDispose]();
    await this.done;
  }

  async #collect(name: "stdout" | "stderr"): Promise<void> {
    const decoder = new TextDecoder();
    for await (const chunk of this.child[name]) {
      this.#text[name] += decoder.decode(chunk, { stream: true });
      this.#changed.resolve();
      this.#changed = Promise.withResolvers();
    }
  }
}

/** Starts an example with the permissions that it states. */
export function example(name: string, ...args: string[]): Program {
  return new Program(Deno.execPath(), exampleArgs(name, ...args));
}

/** Runs a module's source in a child Deno with the given flags. */
export async function runScript(
  source: string,
  ...flags: string[]
): Promise<Outcome> {
  const args = denoRunArgs(...flags, "-");
  const program = new Program(Deno.execPath(), args, { stdin: "piped" });
  await new Blob([source]).stream().pipeTo(program.child.stdin);
  return await program.done;
}

/** A repeatable source of integers from 0 to `bound` - 1. */
export function seeded(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor(state / 2 ** 32 * bound);
  };
}

/** Polls for a state that no event announces. */
export async function until(reached: () => boolean | Promise<boolean>) {
  const deadline = Date.now() + 60_000;
  while (!await reached()) {
    if (Date.now() > deadline) throw new Error(`Never reached: ${reached}`);
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}

/** What each of this process's descriptors is open on. Linux only. */
export function descriptorTargets(): string[] {
  return [...Deno.readDirSync("/proc/self/fd")].flatMap(({ name }) => {
    try {
      return Deno.readLinkSync(`/proc/self/fd/${name}`);
    } catch {
      return []; // The listing's own descriptor.
    }
  });
}

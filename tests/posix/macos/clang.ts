/** A clang with Apple's headers, which Zig brings. */
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { fromCondaForge } from "../../_conda.ts";
import { Program, tempDir } from "../../_support.ts";

const ZIG = await fromCondaForge("zig=0.13.0", "zig");
const CACHE = join(ZIG, "..", "..", "cache");

export const LLVM = ["-Xclang", "-emit-llvm"];

export const APPLE_HEADERS = `
  #define _DARWIN_UNLIMITED_SELECT
  ${
  includes(`dirent errno fcntl pthread stddef stdlib string termios unistd
    sys/file sys/ioctl sys/select sys/socket`)
}
  /* From IOKit/serial/ioss.h, which is no part of the C library. */
  #define IOSSIOSPEED _IOW('T', 2, speed_t)
`;

export function includes(names: string): string {
  return names.split(/\s+/).map((name) => `#include <${name}.h>\n`).join("");
}

export async function run(command: string, args: string[], cwd?: string) {
  const env = { ZIG_GLOBAL_CACHE_DIR: CACHE, ZIG_LOCAL_CACHE_DIR: CACHE };
  const { code, stderr } = await new Program(command, args, { cwd, env }).done;
  assertEquals(code, 0, stderr);
}

/** Gives assembly, or LLVM's own text with the flags of {@link LLVM}. */
export async function compile(
  target: string,
  source: string,
  ...flags: string[]
): Promise<string> {
  using folder = tempDir();
  Deno.writeTextFileSync(join(folder.path, "in.c"), source);
  const args = ["cc", "-target", target, "-O2", "-g0", "-S", ...flags];
  await run(ZIG, [...args, "-o", "out.s", "in.c"], folder.path);
  return Deno.readTextFileSync(join(folder.path, "out.s"));
}

/** The value that each C expression has on a target. */
export async function evaluate(
  target: string,
  headers: string,
  expressions: string[],
): Promise<Record<string, number>> {
  const source = expressions.map((text, index) =>
    `const unsigned long long value${index} = ${text};`
  );
  const text = await compile(target, headers + source.join("\n"), ...LLVM);
  const values = [...text.matchAll(/^@value(\d+) = .* i64 (\d+)/gm)];
  return Object.fromEntries(
    values.map(([, index, value]) => [expressions[+index!], Number(value)]),
  );
}

/** Holds the port's tables and declarations to the systems' own headers. */
import { assert, assertEquals } from "@std/assert";
import { SYMBOLS } from "../../../endpoints/os/posix/_libc.ts";
import { SELECT_SYMBOLS } from "../../../endpoints/os/posix/_select.ts";
import { SHARED, TABLES } from "../../../endpoints/os/posix/_tables.ts";
import { APPLE_HEADERS, compile, evaluate, includes, LLVM } from "./clang.ts";

const MACOS = {
  target: "macos.13.0",
  headers: APPLE_HEADERS,
  termios: ["struct termios", "TIOCGETA", "TIOCSETA"],
};
const LINUX = {
  target: "linux-gnu",
  headers: `#define _GNU_SOURCE\n` + includes(`dirent errno fcntl stddef
    sys/file sys/socket asm/termbits sys/ioctl`),
  termios: ["struct termios2", "TCGETS2", "TCSETS2"],
};

const DECLARATION = /^declare .*?(\w+) @(?:"\\01_)?([\w$]+)"?\((.*)\)/gm;

/** The FFI types that fill the same register as each of LLVM's. */
const FITS: Record<string, string[]> = {
  void: ["void"],
  i32: ["i32"],
  i64: ["usize", "isize"],
  ptr: ["buffer", "pointer", "usize"],
};

for (const [system, table] of Object.entries(TABLES)) {
  const [os, arch] = system.split(" ");
  const { headers, termios: [struct, get, set], ...rest } = os === "darwin"
    ? MACOS
    : LINUX;
  const target = `${arch}-${rest.target}`;

  Deno.test(`${system}: the table has the headers' numbers`, async () => {
    const { get: ourGet, set: ourSet, size, ...offsets } = table.termios;
    const ours: Record<string, unknown> = {
      [get!]: ourGet,
      [set!]: ourSet,
      [`sizeof(${struct})`]: size,
      "offsetof(struct dirent, d_name)": table.d_name,
      "offsetof(struct timeval, tv_usec)": 8,
      "sizeof(struct timeval)": 16,
    };
    for (const [field, offset] of Object.entries(offsets)) {
      ours[`offsetof(${struct}, ${field})`] = offset;
    }
    let lacking = "";
    for (const [name, value] of Object.entries({ ...SHARED, ...table })) {
      if (!/^[A-Z]/.test(name)) continue;
      ours[name] = value;
      if (value === 0) {
        lacking += `#ifndef ${name}\n#define ${name} 0\n#endif\n`;
      }
    }
    const theirs = await evaluate(target, headers + lacking, Object.keys(ours));
    assertEquals(ours, theirs);
  });

  if (os !== "darwin") continue;

  Deno.test(`${system}: each function has the headers' name and types`, async () => {
    // The port does without pipe2 where it is absent.
    const { pipe2: _, ...functions } = { ...SYMBOLS, ...SELECT_SYMBOLS };
    const entries = Object.entries<Deno.ForeignFunction>(functions);
    const names = entries.map(([key, { name }]) => name ?? key);
    const inC = names.join().replace("__errno_location", "__error");
    const source = `${headers}void *all[] = {${inC}};`;
    const declared = [
      ...(await compile(target, source, ...LLVM)).matchAll(DECLARATION),
    ];
    for (const [key, ours] of entries) {
      const name = ours.name ?? key;
      const symbol = table.symbols[name] ?? name;
      const found = declared.find((match) => match[2] === symbol);
      assert(found, `${name} is not exported as ${symbol}`);
      const [, result, , list] = found;
      const types: string[] = list!.match(/(?<=^|, )(\w+|\.\.\.)/g) ?? [];
      // A count is declared with 32 bits on purpose.
      const count = result === "i64" && ours.result === "i32";
      assert(count || FITS[result!]!.includes(ours.result as string), name);
      const fixed = types.filter((type) => type !== "...");
      const padded = types.includes("...") && name !== "open";
      assertEquals(ours.parameters.length, padded ? 9 : fixed.length, name);
      fixed.forEach((type, index) =>
        assert(FITS[type]!.includes(ours.parameters[index] as string), name)
      );
    }
  });
}

/** Where a call leaves the number 4660: in registers, or first on the stack. */
async function places(arch: string, declaration: string, call: string) {
  const source = `${APPLE_HEADERS}${declaration}
    int caller(int fd) { return ${call} + 1; }`;
  const code = await compile(`${arch}-${MACOS.target}`, source);
  if (arch === "x86_64") return { register: /\$4660, %edx/.test(code) };
  const registers = [...code.matchAll(/mov\s+[wx](\d+), #4660/g)];
  const stored = /st[rp]\s+x(\d+),.*\[sp\]/.exec(code)?.[1];
  return { stack: registers.some(([, number]) => number === stored) };
}

for (const arch of ["aarch64", "x86_64"]) {
  Deno.test(`darwin ${arch}: a variadic argument is where the callee looks`, async () => {
    for (const name of ["ioctl", "fcntl"] as const) {
      const types = SYMBOLS[name].parameters
        .map((type) => type === "i32" ? "int" : "long");
      const real = await places(arch, "", `${name}(fd, 1, 4660L)`);
      const ours = await places(
        arch,
        `int ours(${types});`,
        "ours(fd, 1, 4660, 0, 0, 0, 0, 0, 4660)",
      );
      assertEquals(Object.values(real), [true]);
      assertEquals(ours, real);
    }
  });
}

Deno.test("darwin aarch64: the check above fails for an unpadded call", async () => {
  const plain = "int plain(int, long, long);";
  const found = await places("aarch64", plain, "plain(fd, 1, 4660)");
  assertEquals(found, { stack: false });
});

/**
 * Has mingw-w64's compiler check os/windows/_abi.ts against its headers. It runs
 * on Linux, as the first part of `deno task test:windows`.
 */
import { assert, assertEquals } from "@std/assert";
import * as abi from "../../endpoints/os/windows/_abi.ts";
import { Program, tempDir } from "../_support.ts";

const COMPILER = "x86_64-w64-mingw32-gcc";

const HEADERS = `
#define WIN32_NO_STATUS
#include <windows.h>
#undef WIN32_NO_STATUS
#include <ntstatus.h>
#include <winternl.h>
#include <setupapi.h>
#include <cfgmgr32.h>
`;

/** ntdll's functions are declared for drivers, and clash with the above. */
const DRIVER_HEADERS = "#include <ntifs.h>\n";

/** Gives the assembly of a C file, and the prototypes that it declares. */
async function compile(source: string) {
  using dir = tempDir();
  const run = async (...args: string[]) => {
    const result = await new Program(COMPILER, args, { cwd: dir.path }).done;
    assertEquals(result.code, 0, result.stderr);
    return result.stdout;
  };
  const ddk = (await run("-print-file-name=../include/ddk")).trim();
  Deno.writeTextFileSync(`${dir.path}/in.c`, source);
  const assembly = await run(
    ...["-w", "-O2", "-S", "-o", "-", "-idirafter", ddk],
    ...["-aux-info", "prototypes", "in.c"],
  );
  const prototypes = Deno.readTextFileSync(`${dir.path}/prototypes`);
  return { assembly, prototypes };
}

/** Asserts that C expressions are true. The optimizer leaves the false ones. */
async function assertInC(headers: string, claims: string[]) {
  const control = "sizeof(HANDLE) == 4";
  const all = [control, ...claims];
  const { assembly } = await compile(
    headers + all.map((claim, i) => `
      void false_${i}_(void);
      void check_${i}(void) { if (!(${claim})) false_${i}_(); }`).join(""),
  );
  const wrong = all.filter((_, i) => assembly.includes(`false_${i}_`));
  assertEquals(wrong, [control]);
}

function constantClaims() {
  return [
    ...Object.entries(abi.WIN)
      .map(([name, value]) => `(DWORD)${name} == ${value}u`),
    ...Object.entries(abi.HANDLES)
      .map(([name, value]) => `(ULONG_PTR)${name} == ${value}ull`),
  ];
}

/** Filling one field with ones has to set the same bits on both sides. */
function structClaims() {
  return Object.entries(abi.STRUCTS).flatMap(([type, struct]) => {
    const { size } = struct;
    const zeros = struct.decode(new Uint8Array(size));
    const ones = struct.decode(new Uint8Array(size).fill(255));
    const fields = Object.entries(ones).map(([name, value]) => {
      const bytes = struct.encode({ ...zeros, [name]: value } as never);
      assertEquals<object>(struct.decode(bytes), { ...zeros, [name]: value });
      const words = [...new Uint32Array(bytes.buffer)];
      return `({
        static const union { ${type} s; DWORD w[${words.length}]; } u =
          { .s.${name} = (ULONG_PTR)-1 };
        ${words.map((word, i) => `u.w[${i}] == ${word}u`).join(" && ")};
      })`;
    });
    return [`sizeof(${type}) == ${size}`, ...fields];
  });
}

/** The result and each parameter must be as wide, and a buffer a pointer. */
async function functionClaims(
  headers: string,
  libraries: Record<string, Deno.ForeignFunction>[],
) {
  const { prototypes } = await compile(headers);
  const functions = libraries.flatMap((library) => Object.entries(library));
  return functions.flatMap(([key, { name = key, result, parameters }]) => {
    const found = new RegExp(`extern (.+) ${name} \\((.*)\\);`).exec(
      prototypes,
    );
    assert(found, `${name} is not declared`);
    const theirs = [found[1], ...found[2]!.split(", ")];
    const ours = [result, ...parameters];
    assertEquals(ours.length, theirs.length, name);
    return theirs.map((type, i) =>
      `/* ${name} */ sizeof(${type}) == ${ours[i] === "u32" ? 4 : 8}` +
      (ours[i] === "buffer" ? ` && sizeof(*(${type})0)` : "")
    );
  });
}

const { "ntdll.dll": ntdll, ...others } = abi.FUNCTIONS;

Deno.test("Windows' constants, structures and functions are as in mingw-w64", async () => {
  await assertInC(HEADERS, [
    ...constantClaims(),
    ...structClaims(),
    ...await functionClaims(HEADERS, Object.values(others)),
  ]);
});

Deno.test("ntdll's functions are as in mingw-w64", async () => {
  await assertInC(
    DRIVER_HEADERS,
    await functionClaims(DRIVER_HEADERS, [ntdll]),
  );
});

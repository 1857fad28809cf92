/** Holds the library to the shape that docs/architecture.md describes. */
import { assertEquals } from "@std/assert";
import { posix } from "node:path";
import { sources } from "./_sources.ts";

/** The modules that each may import, and the packages. */
const MODULES: Record<string, { modules: string[]; packages?: RegExp }> = {
  _internal: { modules: [] },
  signals: { modules: ["_internal"] },
  bits: { modules: ["_internal", "signals"] },
  endpoints: { modules: ["_internal", "signals", "bits"], packages: /^node:/ },
  pixbuf: {
    modules: ["_internal", "signals", "bits"],
    packages: /^@jsquash\//,
  },
};

type Import = readonly [from: string, to: string];

const local: Import[] = [];
const packages: Import[] = [];
for (const [file, text] of Object.keys(MODULES).flatMap(sources)) {
  const code = text.replace(/\/\*[^]*?\*\//g, "");
  const pattern = /(?:\bfrom |\bimport |\bimport[.\w]*\(\s*)"([^"\s]+)"/g;
  for (const [, name] of code.matchAll(pattern)) {
    if (!name!.startsWith(".")) packages.push([file, name!]);
    else local.push([file, posix.join(posix.dirname(file), name!)]);
  }
}

const moduleOf = (file: string) => file.split("/")[0]!;

Deno.test("a module imports only those below it, through their mod.ts", () => {
  const wrong = local.filter(([from, to]) => {
    const module = moduleOf(to);
    if (module === moduleOf(from)) return false;
    return !MODULES[moduleOf(from)]!.modules.includes(module) ||
      (module !== "_internal" && to !== `${module}/mod.ts`);
  });
  assertEquals(wrong, []);
});

Deno.test("a module imports only its own packages", () => {
  const wrong = packages.filter(([from, name]) =>
    !MODULES[moduleOf(from)]!.packages?.test(name)
  );
  assertEquals(wrong, []);
});

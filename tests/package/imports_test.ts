/** Holds the library to the shape that docs/architecture.md describes. */
import { assertEquals } from "@std/assert";
import { posix } from "node:path";
import {
  files,
  type Import,
  LIBRARY,
  libraryCode,
  libraryImports,
} from "./_sources.ts";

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

const MAX_FILES = 22;

const { local, packages } = libraryImports();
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

/** One cycle for each import that closes one, as "a > b > a". */
function cycles(imports: Import[]): string[] {
  const outgoing = Map.groupBy(imports, ([from]) => from);
  const found = new Set<string>();
  const done = new Set<string>();
  function visit(node: string, path: string[]): void {
    const start = path.indexOf(node);
    if (start >= 0) {
      return void found.add([...path.slice(start), node].join(" > "));
    }
    if (done.has(node)) return;
    for (const [, to] of outgoing.get(node) ?? []) visit(to, [...path, node]);
    done.add(node);
  }
  for (const node of outgoing.keys()) visit(node, []);
  return [...found];
}

Deno.test("the search for cycles finds one, and takes no diamond for one", () => {
  const diamond: Import[] = [["a", "b"], ["a", "c"], ["b", "d"], ["c", "d"]];
  assertEquals(cycles(diamond), []);
  assertEquals(cycles([...diamond, ["d", "b"]]), ["b > d > b"]);
});

Deno.test("no files import each other in a cycle", () => {
  assertEquals(cycles(local), []);
});

Deno.test("no folders import each other in a cycle", () => {
  // An entry stands above all the folders of its module, its own included.
  const placeOf = (file: string) =>
    /^\w+\/mod\.ts$/.test(file) ? file : posix.dirname(file);
  const between = local
    .map(([from, to]) => [placeOf(from), placeOf(to)] as const)
    .filter(([from, to]) => from !== to);
  assertEquals(cycles(between), []);
});

/** The imports from a folder of endpoints into any other but those allowed. */
function leaving(folder: string, ...allowed: string[]): Import[] {
  const isIn = (file: string, name: string) =>
    file.startsWith(`endpoints/${name}/`);
  return local.filter(([from, to]) =>
    isIn(from, folder) && moduleOf(to) === "endpoints" &&
    ![folder, ...allowed].some((name) => isIn(to, name))
  );
}

Deno.test("endpoints/os knows no endpoint, and endpoints/core no transport", () => {
  assertEquals(leaving("os"), []);
  assertEquals(leaving("core", "os"), []);
});

Deno.test("no folder holds many more than 20 files", () => {
  const all = [...LIBRARY, "tests"].flatMap(files);
  const crowded = [...Map.groupBy(all, (file) => posix.dirname(file))]
    .filter(([, held]) => held.length > MAX_FILES);
  assertEquals(crowded.map(([name, held]) => `${name}: ${held.length}`), []);
});

Deno.test("no two classes share a name", () => {
  const pattern = /^\s*(?:export )?(?:abstract )?class (\w+)/gm;
  const classes = libraryCode().flatMap(([file, code]) =>
    [...code.matchAll(pattern)].map(([, name]) => ({ name, file }))
  );
  const named = Map.groupBy(classes, ({ name }) => name).values();
  assertEquals([...named].filter((same) => same.length > 1), []);
});

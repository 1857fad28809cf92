/**
 * Keeps the public API, and the types that it is made of, in `surface.txt`.
 * `deno task test tests/package -- --update` records additions. A line that
 * changes or goes is a break, unless old programs still compile and run.
 */
import { assertEquals } from "@std/assert";
import { lacks, Program, ROOT, skipUnless, tempDir } from "../_support.ts";
import { declarations } from "./_declarations.ts";

const SNAPSHOT = new URL("./surface.txt", import.meta.url);

/** `deno doc` does not look inside a namespace, so each is named here. */
const ENTRIES = {
  "": "mod.ts",
  "checksums.": "bits/checksums/sums.ts",
  "field.": "bits/field.ts",
  "framing.": "endpoints/framing/framings.ts",
};

async function run(command: string, ...args: string[]) {
  const { code, stdout, stderr } = await new Program(command, args, {
    cwd: ROOT,
  }).done;
  assertEquals(code, 0, stderr);
  return stdout;
}

async function exportedNames() {
  const names: string[] = [];
  for (const [prefix, entry] of Object.entries(ENTRIES)) {
    const { nodes } = JSON.parse(
      await run(Deno.execPath(), "doc", "--json", entry),
    );
    for (
      const { name, declarations } of Object.values<{ symbols: DocSymbol[] }>(
        nodes,
      )[0]!.symbols
    ) {
      if (declarations[0]!.declarationKind === "export") {
        names.push(prefix + name);
      }
    }
  }
  return names;
}

interface DocSymbol {
  name: string;
  declarations: { declarationKind: string }[];
}

async function surface() {
  using dir = tempDir();
  const tarball = `${dir.path}/package.tgz`;
  await run(Deno.execPath(), "pack", "--allow-dirty", "--output", tarball);
  const files = (await run("tar", "-tzf", tarball)).split("\n").filter((file) =>
    file.endsWith(".d.ts")
  );
  const source = await run("tar", "-xzOf", tarball, ...files);
  const declared = Map.groupBy(declarations(source), ([name]) => name);

  const exported = await exportedNames();
  const lines = new Set(exported.map((name) => `export ${name}`));
  const reached = new Set(exported.map((name) => name.split(".").at(-1)!));
  for (const name of reached) {
    for (const [, line] of declared.get(name) ?? []) {
      lines.add(line);
      for (const type of line.match(/\b[A-Z]\w+/g) ?? []) reached.add(type);
    }
  }
  return [...lines].sort();
}

// Another Deno may print the same types in another way.
const ignore = lacks("tar") || skipUnless(Deno.version.deno === "2.9.6");

Deno.test("the public API is the recorded one", { ignore }, async () => {
  const actual = await surface();
  const recorded = (await Deno.readTextFile(SNAPSHOT)).split("\n").filter(
    Boolean,
  );
  assertEquals(
    recorded.filter((line) => !actual.includes(line)),
    [],
    "These were released, and are gone",
  );
  if (Deno.args.includes("--update")) {
    return await Deno.writeTextFile(SNAPSHOT, `${actual.join("\n")}\n`);
  }
  assertEquals(
    actual.filter((line) => !recorded.includes(line)),
    [],
    "These are new: record them if they are meant",
  );
});

/**
 * Keeps the public API in `surface.txt`. A line may be added to it, never
 * changed or removed. To add: `deno task test tests/package -- --update`.
 */
import { assertEquals } from "@std/assert";
import { Program, ROOT, skipUnless } from "../_support.ts";

const SNAPSHOT = new URL("./surface.txt", import.meta.url);

/** `deno doc` does not look inside a namespace, so each is named here. */
const ENTRIES = {
  "": "mod.ts",
  "field.": "bits/field.ts",
  "framing.": "endpoints/framings.ts",
};

async function doc(...args: string[]) {
  const { code, stdout, stderr } = await new Program(Deno.execPath(), [
    "doc",
    ...args,
  ], { cwd: ROOT }).done;
  assertEquals(code, 0, stderr);
  return stdout;
}

/** The declarations and members that `deno doc` prints, without the prose. */
async function signatures(prefix: string, entry: string) {
  const prose = new Set<string>();
  JSON.parse(await doc("--json", entry), (key, value) => {
    if (key === "doc") {
      for (const line of value.split("\n")) prose.add(line.trim());
    }
  });
  let owner = "";
  return (await doc(entry)).split("\n").flatMap((line) => {
    if (
      !/^(  )?[^\s@]/.test(line) || /^Defined in/.test(line) ||
      prose.has(line.trim())
    ) return [];
    if (line.startsWith(" ")) return `${owner} . ${line.trim()}`;
    owner = prefix +
      /^(?:(?:abstract|async|class|const|function|interface|namespace|type) )+(\w+)/
        .exec(line)?.[1];
    return `${owner} = ${line}`;
  });
}

// Another Deno may print the same types in another way.
Deno.test("the public API is the recorded one", {
  ignore: skipUnless(Deno.version.deno === "2.9.6"),
}, async () => {
  const lists = await Promise.all(
    Object.entries(ENTRIES).map(([prefix, entry]) => signatures(prefix, entry)),
  );
  const actual = [...new Set(lists.flat())].sort();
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

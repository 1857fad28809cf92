import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import config from "../../deno.json" with { type: "json" };
import npmPackage from "../../package.json" with { type: "json" };
import * as adapter from "../offline/assert.ts";
import offline from "../offline/import_map.json" with { type: "json" };
import { runScript } from "../_support.ts";
import { sources } from "./_sources.ts";

Deno.test("every module imports with no permission, and the root has all their exports", async () => {
  const names = Object.keys(config.exports).map((path) =>
    config.name + path.slice(1)
  );
  const { code, stdout, stderr } = await runScript(`
    Deno.dlopen = WebAssembly.Instance = WebAssembly.instantiate = undefined;
    delete Deno.listenDatagram;
    ${names.map((name, i) => `const m${i} = await import("${name}");`).join("")}
    console.log(JSON.stringify([${
    names.map((_, i) => `Object.keys(m${i})`)
  }]));`);
  assertEquals(code, 0, stderr);
  const [root, ...modules] = JSON.parse(stdout) as string[][];
  assertEquals(root!.sort(), modules.flat().sort());
});

Deno.test("every example states its permissions, and a test runs it with them", () => {
  const tests = sources("tests").map(([, text]) => text).join("");
  for (const [path, text] of sources("examples")) {
    const [, name, nested] = path.split("/");
    if (nested) continue;
    assert(
      /^#!\/usr\/bin\/env -S deno run( --(?!allow-all)\S+)*\n/.test(text),
      `${name} has no #! line`,
    );
    assert(tests.includes(`"${name}"`), `${name} has no test`);
  }
});

Deno.test("the offline import map and package.json are in step with deno.json", () => {
  const npm = Object.entries(config.imports).filter(([, target]) =>
    target.startsWith("npm:")
  );
  // An import map, unlike deno.json, needs a second entry for paths in a package.
  const paths = npm.filter(([name]) => name.startsWith("@jsquash/"))
    .map(([name, target]) => [`${name}/`, `${target.replace(":", ":/")}/`]);
  assertEquals<object>(
    offline.imports,
    Object.fromEntries([...npm, ...paths, ["@std/assert", "./assert.ts"]]),
  );

  const shipped = npm.filter(([name]) => name !== "fast-check").map((
    [name, target],
  ) => [name, target.split("@").at(-1)]);
  assertEquals(npmPackage.dependencies, Object.fromEntries(shipped));
  assertEquals([npmPackage.name, npmPackage.version], [
    config.name,
    config.version,
  ]);
  const built = Object.entries(config.exports).map((
    [name, path],
  ) => [name, `./dist${path.slice(1, -2)}js`]);
  assertEquals(npmPackage.exports, Object.fromEntries(built));
});

Deno.test("the offline assertions fail when they should", async () => {
  assertThrows(
    () => adapter.assertEquals(Uint8Array.of(1), Uint8Array.of(2)),
    adapter.AssertionError,
  );
  assertThrows(() => adapter.assertThrows(() => {}), adapter.AssertionError);
  await assertRejects(
    () => adapter.assertRejects(() => Promise.resolve()),
    adapter.AssertionError,
  );
});

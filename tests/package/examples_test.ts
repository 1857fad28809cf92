import { assertEquals } from "@std/assert";
import { ROOT } from "../_support.ts";
import { sources } from "./_sources.ts";

const ignore = Deno.build.os === "windows";

Deno.test("an example is executable if it has a #! line, and only then", {
  ignore,
}, () => {
  const wrong = sources("examples").filter(([path, text]) => {
    const isExecutable = (Deno.statSync(ROOT + path).mode! & 0o100) !== 0;
    return isExecutable !== text.startsWith("#!");
  });
  assertEquals(wrong.map(([path]) => path), []);
});

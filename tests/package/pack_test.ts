import { assertEquals } from "@std/assert";
import { Program, ROOT, skipUnless } from "../_support.ts";

// Older versions have no `pack`.
const ignore = skipUnless(Deno.version.deno === "2.9.6");

Deno.test("deno pack prints no warning", { ignore }, async () => {
  const args = ["pack", "--dry-run", "--allow-dirty"];
  const { code, stderr } = await new Program(Deno.execPath(), args, {
    cwd: ROOT,
  }).done;
  const remedy = 'If files have come or gone, run "deno task ok".';
  assertEquals(code, 0, `${remedy}\n${stderr}`);
  assertEquals(
    stderr.match(/^.*(Could not|warning|error\[).*$/gim),
    null,
    remedy,
  );
});

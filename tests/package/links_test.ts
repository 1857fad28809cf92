import { assertEquals } from "@std/assert";
import { dirname, join } from "node:path";
import { exists, ROOT } from "../_support.ts";

const prose = (path: string) =>
  Deno.readTextFileSync(path).replace(/^```[^]*?^```/gm, "");

function anchors(path: string) {
  return [...prose(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading!.trim().toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
  );
}

Deno.test("every link in the manual leads to a file and a heading", () => {
  const docs = [...Deno.readDirSync(join(ROOT, "docs"))].map(({ name }) =>
    `docs/${name}`
  );
  const broken: string[] = [];
  for (const page of ["README.md", "CONTRIBUTING.md", ...docs]) {
    if (!page.endsWith(".md")) continue;
    const path = join(ROOT, page);
    const links = prose(path).matchAll(
      /\]\((?!\w+:)([^)#\s]*)(?:#([\w-]+))?\)/g,
    );
    for (const [link, file, anchor] of links) {
      const target = file ? join(dirname(path), file) : path;
      if (exists(target) && (!anchor || anchors(target).includes(anchor))) {
        continue;
      }
      broken.push(`${page}: ${link}`);
    }
  }
  assertEquals(broken, []);
});

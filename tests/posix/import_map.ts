import { pathToFileURL } from "node:url";
import offline from "../offline/import_map.json" with { type: "json" };

/** The offline import map, with select.ts in the place of epoll, as JSON. */
export function selectImportMap(root: string): string {
  const url = (path: string) => pathToFileURL(`${root}/${path}`).href;
  const imports = {
    ...offline.imports,
    "@std/assert": url("tests/offline/assert.ts"),
    [url("endpoints/os/linux/_epoll.ts")]: url("tests/posix/select.ts"),
  };
  return JSON.stringify({ imports });
}

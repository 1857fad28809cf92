import { posix } from "node:path";
import { ROOT } from "../_support.ts";

/** The folders of the library. */
export const LIBRARY = ["_internal", "signals", "bits", "endpoints", "pixbuf"];

/** The paths of the files under a folder of the project. */
export function files(folder: string): string[] {
  return [...Deno.readDirSync(ROOT + folder)].flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (!entry.isDirectory) return [path];
    return entry.name === "node_modules" ? [] : files(path);
  });
}

/** The TypeScript files under a folder of the project, with their text. */
export function sources(folder: string): [path: string, text: string][] {
  return files(folder).filter((path) => path.endsWith(".ts"))
    .map((path) => [path, Deno.readTextFileSync(ROOT + path)]);
}

/** The library's files, without the comments that hold their examples. */
export function libraryCode(): [path: string, code: string][] {
  return LIBRARY.flatMap(sources)
    .map(([path, text]) => [path, text.replace(/^\s*\/\*[^]*?\*\//gm, "")]);
}

export type Import = readonly [from: string, to: string];

/** What the library's files import, for types too: files, and packages. */
export function libraryImports(): { local: Import[]; packages: Import[] } {
  const local: Import[] = [];
  const packages: Import[] = [];
  const pattern =
    /(?:\b(?:from|import) (?="\S+"(?:;| with ))|\bimport[.\w]*\(\s*)"([^"\s]+)"/g;
  for (const [file, code] of libraryCode()) {
    for (const [, name] of code.matchAll(pattern)) {
      if (!name!.startsWith(".")) packages.push([file, name!]);
      else local.push([file, posix.join(posix.dirname(file), name!)]);
    }
  }
  return { local, packages };
}

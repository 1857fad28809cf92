import { ROOT } from "../_support.ts";

/** The TypeScript files under a folder of the project, with their text. */
export function sources(folder: string): [path: string, text: string][] {
  return [...Deno.readDirSync(ROOT + folder)].flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory && entry.name !== "node_modules") {
      return sources(path);
    }
    if (!path.endsWith(".ts")) return [];
    return [[path, Deno.readTextFileSync(ROOT + path)]];
  });
}
